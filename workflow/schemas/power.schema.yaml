$schema: https://json-schema.org/draft/2020-12/schema
description: >-
  Adds to the report a plan of the animals that a future study needs. It is simulated, either from
  stated assumptions or from a pilot run, and uses the config's alpha and seed.
type: object
additionalProperties: false
properties:
  conditions:
    description: The number of conditions; 2 if not given. Not with a pilot.
    type: integer
    minimum: 1
    maximum: 100
  at_least:
    description: The number of conditions in which a gene must respond, or all.
    type: [integer, string]
    minimum: 1
    pattern: ^all$
    default: all
  shared_control:
    description: >-
      Whether the conditions share one control group. If not given, each has its own, or they
      share as they did in the pilot.
    type: boolean
  effect:
    description: >-
      The log2 fold change of a response over the within-group standard deviation; 2 if not given.
      With a pilot, the smallest one worth finding; 1 if not given.
    type: number
    exclusiveMinimum: 0
  responders:
    description: The share of the genes that are to be found; 0.05 if not given. Not with a pilot.
    type: number
    exclusiveMinimum: 0
    exclusiveMaximum: 1
  responding:
    description: >-
      The number of conditions in which those genes respond; at_least if not given, which is the
      hardest case. Not with a pilot.
    type: integer
    minimum: 1
  partial_responders:
    description: >-
      The share of the genes that respond in one condition too few; 0.05 if not given. Not with a
      pilot.
    type: number
    minimum: 0
    exclusiveMaximum: 1
  pilot:
    description: The results folder of an earlier, finished run, from which to estimate the effects.
    type: string
    minLength: 1
  where:
    description: Picks the pilot's contrasts by their design columns. A value may be a list.
    type: object
    additionalProperties:
      type: [string, array]
      items: {type: string}
  genes:
    description: >-
      The genes in a simulated study; 5000 if not given, or all of a pilot's with `error: fwer`.
    type: integer
    minimum: 200
    maximum: 100000
  combiners:
    description: Names, scripts' paths, or a method with options. Each gets a curve and advice.
    type: array
    minItems: 1
    default: [joint, riut, berger]
    items:
      type: [string, object]
      required: [method]
      properties:
        method: {description: A combiner's name or a script's path., type: string}
        label: {description: Its name in the plan., type: string, minLength: 1}
  power:
    description: The share of the responding genes that the study should find.
    type: number
    exclusiveMinimum: 0
    exclusiveMaximum: 1
    default: 0.8
  error:
    description: The error rate that alpha bounds in the planned study.
    type: string
    enum: [fdr, per_gene, fwer]
    default: fdr
  direction:
    description: The direction that the planned study asks for.
    type: string
    enum: [any, same, up, down]
    default: any
  test:
    description: The per-contrast test of the planned study.
    type: string
    enum: [moderated, student, welch, wilcoxon]
    default: moderated
  max_animals:
    description: The largest group to try.
    type: integer
    minimum: 2
    maximum: 500
    default: 50
  studies:
    description: Simulated studies behind the advice. More narrow its confidence interval.
    type: integer
    minimum: 4
    maximum: 10000
    default: 16
