export { loadDataset, type LoadDatasetOptions, type LoadedDataset } from './datasets/load-dataset.js';
export { useBackend, type Backend, type BackendOptions } from './backend.js';
export { loadModel, type LoadedModel } from './load-model.js';
export { loadProvider, type LoadedProvider, type LoadProviderOptions } from './load-provider.js';
export { saveModel } from './save-model.js';
export type { InputFiles } from './open-inputs.js';
export { scanFiles, type ScanFilesOptions } from './pool/scan-files.js';
