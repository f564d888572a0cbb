export type { VictimOptions, Victims } from './attacks/choose-victims.js';
export { gaussianCase, type GaussianCase, type GaussianOptions } from './attacks/gaussian-case.js';
export { makeStyle, type StyleName, type StyleOptions, type TriggerFunction } from './attacks/make-style.js';
export { makeTrigger, type TriggerName, type TriggerOptions } from './attacks/make-trigger.js';
export {
  plantAttack,
  type Attack,
  type AttackName,
  type AttackOptions,
  type AttackTruth,
} from './attacks/plant-attack.js';
export { accuracy, attackSuccess } from './metrics/accuracy.js';
export { auroc } from './metrics/auroc.js';
export { detectionRates, type DetectionRates } from './metrics/detection-rates.js';
export { activationClustering, type ClusteringOptions } from './baselines/activation-clustering.js';
export { baselineScan, type BaselineOptions } from './baselines/baseline-scan.js';
export { spectralSignatures, type SpectralOptions } from './baselines/spectral-signatures.js';
