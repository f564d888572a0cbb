import type { GraphModel } from '@tensorflow/tfjs-converter';
import type { Tensor } from '@tensorflow/tfjs-core';
import type { LayersModel, LayerVariable } from '@tensorflow/tfjs-layers';
import type { ImportedModel } from './imported-model.js';
import { leafLayers } from './network/lower-model.js';

/** A model that gives features, and a layers model that classifies them. Only the head is trained. */
export interface BaseAndHead {
  base: GraphModel | ImportedModel;
  head: LayersModel;
  /** Frees both. */
  dispose(): void;
}

/** A model that is saved as one. */
export type SingleModel = LayersModel | GraphModel | ImportedModel;

export type TfjsModel = SingleModel | BaseAndHead;

/** The graph or imported model that runs first, and the layers model that runs last, where there is one. */
export function partsOf(model: TfjsModel): { graph?: BaseAndHead['base']; layers?: LayersModel } {
  if ('head' in model) return { graph: model.base, layers: model.head };
  return 'layers' in model ? { layers: model } : { graph: model };
}

/** By a member, not by its class: a program may hold both the ESM and the CJS build. */
export const isImported = (model: TfjsModel): model is ImportedModel => 'file' in model;

/** A model's variables, in an order that doesn't depend on which layers are frozen. */
export function variablesOf(model: LayersModel): LayerVariable[] {
  return [...new Set(leafLayers(model).flatMap((layer) => layer.weights))];
}

/** Every weight that is a tensor of the model's own. An imported model's are its file's, and never change. */
export function tensorsOf(model: TfjsModel): Tensor[] {
  const { graph, layers } = partsOf(model);
  const constants = graph && !isImported(graph) ? Object.values(graph.weights).flat() : [];
  return [
    ...constants.filter(({ dtype }) => dtype !== 'string'),
    ...(layers ? variablesOf(layers) : []).map((variable) => variable.read()),
  ];
}
