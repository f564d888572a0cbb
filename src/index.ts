export { arrayDataset, type ArrayDatasetOptions } from './data/array-dataset.js';
export { rowsOfClass, type Dataset, type ImageShape, type Range, type UnreadableRow } from './data/dataset.js';
export type { ClassOptions } from './data/files/class-folders.js';
export type { Split as DataSplit } from './data/files/splits.js';
export { listImageFolder, markNoImages, type Folder, type ImageListing } from './data/files/list-image-folder.js';
export type { FeatureTrigger, TriggerFeature } from './triggers/features/trigger.js';
export type { Neighbourhood, PatchTrigger } from './triggers/patch/trigger.js';
export type { PatternMatcher, PatternTrigger } from './triggers/pattern/trigger.js';
export { stamp, stamped, type StampOptions } from './triggers/stamp.js';
export type { Trigger } from './triggers/kinds.js';
export type { WarpTrigger } from './triggers/warp/trigger.js';
export { joinDatasets } from './data/join-datasets.js';
export type { SourceCount } from './data/sources.js';
export { relabel, subset } from './data/views.js';
export type { Cure, CureReport, Estimate, Measures } from './cure/cure-report.js';
export { neutralize, type Neutralized, type NeutralizeOptions } from './cure/neutralize.js';
export type { Filtered } from './cure/findings-of-split.js';
export { retrain, type RetrainOptions } from './cure/retrain.js';
export { reviewed } from './cure/review.js';
export type {
  Backdoor,
  Baseline,
  Brief,
  ClassStanding,
  Decision,
  Dismissed,
  Evidence,
  Finding,
  Findings,
  Gone,
  Guard,
  Note,
  ScoreSpread,
  Verdict,
} from './detect/findings.js';
export { seededRandom, type Random } from './math/random.js';
export type {
  Awaitable,
  Capabilities,
  Classifier,
  GradientProvider,
  Head,
  Provider,
  TrainingBatch,
  Tunable,
  Tuned,
  TuningOptions,
  WithActivations,
  WithFeatures,
  WithFingerprint,
  WithHead,
  WithInputGradients,
  WithLogits,
  WithTrueGradients,
  WithTuning,
} from './provider.js';
export { CounterpoisonError } from './support/error.js';
export type { Progress, TaskOptions } from './support/task.js';
export { addCounterpoison, type AddCounterpoisonOptions } from './cure/add-counterpoison.js';
export type { ClassPair } from './detect/paper/class-pair.js';
export {
  extractPoisonSignal,
  type Component,
  type PoisonSignal,
  type SignalOptions,
} from './detect/paper/extract-poison-signal.js';
export { filterPoisoned, type Split } from './detect/paper/filter-poisoned.js';
export { findTargetBaseClass, type TargetFinding, type TargetOptions } from './detect/paper/find-target-base-class.js';
export type { RankedClass, Skip } from './detect/paper/rank-classes.js';
export type { StepOptions } from './detect/paper/split-by-signal.js';
export { unitGradients } from './detect/paper/unit-gradients.js';
export type { Cluster, ClusterDistance, Clustering, TwoClusters } from './math/clusters.js';
export { gaussianMixture, type MixtureOptions } from './math/mixture.js';
export { twoMeans } from './math/two-means.js';
export { squaredWasserstein } from './math/wasserstein.js';
export type { Detection, Detector, DetectorOptions, InputKind } from './detect/detector.js';
export { openVerdict } from './detect/accepted.js';
export { accept, type AcceptOptions } from './detect/gate/accept.js';
export { compareFindings } from './detect/gate/compare.js';
export { mergeScan } from './detect/jobs/merge-scan.js';
export { proveGroup, type Proof } from './detect/prove-group.js';
export { scan, type ScanOptions } from './detect/scan.js';
export type { ScanResult } from './detect/jobs/scan-result.js';
export { scanRunner, type RunnerOptions } from './detect/jobs/scan-runner.js';
export { screen, type Screening, type ScreenOptions } from './detect/screen.js';
export { splitScan, type ScanJob, type ScanPlan } from './detect/jobs/split-scan.js';
export type { Reading } from './data/reading/reading.js';
export type { Raster } from './data/reading/raster.js';
export { rasterSamples, type RasterOptions, type Rasters, type Samples } from './data/reading/raster-samples.js';
