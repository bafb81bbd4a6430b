/** Actions and results as typed arrays. Their shapes are in `step.proto`. */

import * as proto from "./generated/index.balancing_gym.v1.js";

/**
 * One seat's action in every environment: `[environments, units, 2 directions, components]` in the
 * game's action mode, readable bids, or a step left to the seat's autopilot.
 */
export type Action =
  | Float32Array
  | readonly number[]
  | { bids: NonNullable<Parameters<typeof proto.Bids.create>[0]> }
  | "autopilot";

/** What a reset or a step gave one seat. What it did not give is empty. */
export interface SeatTurn {
  /** `[environments, features]`. */
  observations: Float32Array;
  /** `[environments]`. */
  rewards: Float64Array;
  /** Under same-step autoreset, valid where `truncated` is 1. */
  finalObservations: Float32Array;
  profitParts: Float64Array;
  bidResults: Float32Array;
  trueCostActions: Float32Array;
  /** With `outputs.readable`, in place of the arrays. */
  readable: proto.ReadableResult[];
}

export interface Turn {
  /** The resets and steps that the batch has made. */
  number: number;
  /** One for each seat that the caller plays, in the spec's order. */
  seats: SeatTurn[];
  /** `[environments]`: 1 where this step ended an episode. */
  truncated: Uint8Array;
  /** Set when the batch went on without the caller's action. */
  missed?: { steps: number; resets: number };
}

export function encodeAction(action: Action): proto.Action {
  if (action === "autopilot") return { autopilot: true };
  if ("bids" in action) return { bids: proto.Bids.create(action.bids) };
  const values = action instanceof Float32Array ? action : Float32Array.from(action);
  return { tensor: Buffer.from(values.buffer, values.byteOffset, values.byteLength) };
}

export function decodeTurn(result: proto.TurnResult = proto.TurnResult.create()): Turn {
  const { missed } = result;
  return {
    number: Number(result.turn),
    seats: result.seats.map((seat) => ({
      observations: new Float32Array(aligned(seat.observations)),
      rewards: new Float64Array(aligned(seat.rewards)),
      finalObservations: new Float32Array(aligned(seat.finalObservations)),
      profitParts: new Float64Array(aligned(seat.profitParts)),
      bidResults: new Float32Array(aligned(seat.bidResults)),
      trueCostActions: new Float32Array(aligned(seat.trueCostActions)),
      readable: seat.readable,
    })),
    truncated: new Uint8Array(result.truncated),
    ...(missed && { missed: { steps: Number(missed.steps), resets: Number(missed.resets) } }),
  };
}

/** A copy, since a tensor lies at any offset of its message. */
function aligned(bytes: Buffer): ArrayBuffer {
  return new Uint8Array(bytes).buffer;
}
