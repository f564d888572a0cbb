import { rowsBySource } from '../../data/sources.js';
import type { Detector } from '../detector.js';
import type { Subject } from '../survey/subject.js';

/** Proposes each source's rows of a class. A supplier who poisons all that it sends there has drawn the group itself. */
export function sourceGroups({ survey, rows }: Subject): Detector {
  if (!survey.data.sources) return () => ({ groups: [] });
  const detect: Detector = () => ({ groups: [...rowsBySource(survey.data, rows).values()] });
  return Object.assign(detect, { finds: "What one source's rows of a class have in common" });
}
