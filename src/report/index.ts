export { htmlReport, type HtmlOptions } from './html-report.js';
export { poisonedCsv, type CsvOptions } from './poisoned-csv.js';
export { baselineText, readBaseline } from './read-baseline.js';
export { readReport } from './read-report.js';
export { textSummary } from './text-summary.js';
export { triggerPng } from './trigger-png.js';
export { reviewPage, type ReviewPageOptions } from './review/review-page.js';
