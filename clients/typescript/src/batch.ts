/** A batch on a server, as its owner or as one joined seat. */

import { status } from "@grpc/grpc-js";

import { type CallOptions, type Connection, GymError } from "./connection.js";
import * as proto from "./generated/index.balancing_gym.v1.js";
import { type Action, type Turn, decodeTurn, encodeAction } from "./turn.js";

/** From 0 to 2^64 - 1. */
export type Seed = number | bigint;

export interface ResetOptions extends CallOptions {
  /** One seed for the batch, or one for each environment. Without it, the last seed goes on. */
  seed?: Seed | readonly (Seed | undefined)[];
  /** Resets only the environments where this is not 0 or false. */
  mask?: ArrayLike<number | boolean>;
  /** On real series, the first day as "2024-03-01": one for the batch, or one for each environment. */
  startDay?: string | readonly (string | undefined)[];
}

interface Secrets {
  batchId: string;
  seatToken: string;
}

/**
 * Numbers the calls that change a batch, so that one whose reply is lost is repeated and never made
 * twice. A call that fails keeps its number: after UNAVAILABLE, make the same call again.
 */
export abstract class Player {
  readonly environments: number;
  readonly autoreset: proto.Autoreset;
  /** For a joined seat, it holds that seat alone. */
  readonly spec: proto.GameSpec;
  readonly #secrets: Secrets;
  #sequence: bigint;
  #current: Turn | undefined;
  #isBusy = false;

  protected constructor(
    protected readonly connection: Connection,
    secrets: Secrets,
    view: proto.Batch | proto.JoinSeatResponse,
  ) {
    this.environments = view.environments;
    this.autoreset = view.autoreset;
    this.spec = view.spec ?? proto.GameSpec.create();
    this.#secrets = secrets;
    this.#sequence = view.sequence;
    this.#current = view.current && decodeTurn(view.current);
  }

  /** The latest result. A new batch has none until it is reset. */
  get current(): Turn {
    if (!this.#current) throw new Error("the batch has no episodes yet: reset it");
    return this.#current;
  }

  /** Takes one action for each seat that this client plays, and waits until the turn clears. */
  step(actions: readonly Action[], options?: CallOptions): Promise<Turn> {
    return this.advance(async (sequence) => {
      const request = { ...this.#secrets, sequence, actions: actions.map(encodeAction) };
      return [sequence, (await this.connection.call("step", request, options)).result];
    });
  }

  /** Starts the lease again, and gives its length in seconds. */
  async renewLease(): Promise<number> {
    return (await this.connection.call("renewLease", this.#secrets)).leaseSeconds;
  }

  /** `call` gets the next sequence number, and gives the last one used and the new result. */
  protected async advance(
    call: (next: bigint) => Promise<[bigint, proto.TurnResult | undefined]>,
  ): Promise<Turn> {
    // Two equal calls at once would share a number, and the server would make only one.
    if (this.#isBusy) throw new Error("another call on this batch is running: await it first");
    this.#isBusy = true;
    try {
      const [sequence, result] = await call(this.#sequence + 1n);
      this.#sequence = sequence;
      if (result) this.#current = decodeTurn(result);
      return this.current;
    } finally {
      this.#isBusy = false;
    }
  }
}

/** A batch, as its owner sees it. */
export class Batch extends Player {
  /** Secret. Do not give it to those who join seats. */
  readonly id: string;
  /** What to give to the learners who join, by the name of each open seat. */
  readonly seatTokens: Readonly<Record<string, string>>;

  /** Use the methods of `Client`. */
  constructor(connection: Connection, batch: proto.Batch = proto.Batch.create()) {
    super(connection, { batchId: batch.batchId, seatToken: "" }, batch);
    this.id = batch.batchId;
    this.seatTokens = batch.seatTokens;
  }

  reset({ seed, mask, startDay = [], signal }: ResetOptions = {}): Promise<Turn> {
    return this.advance(async (sequence) => {
      const isList = typeof seed === "object";
      // On the wire an empty list means none, which would reset everything without a seed.
      if (mask?.length === 0 || (isList && seed.length === 0)) {
        throw new RangeError("`mask` and a list of seeds need an entry for each environment");
      }
      const request = {
        batchId: this.id,
        sequence,
        seed: isList ? undefined : encodeSeed(seed),
        slotSeeds: isList ? Array.from(seed, (slot) => ({ seed: encodeSeed(slot) })) : [],
        mask: Buffer.from(Array.from(mask ?? [], (resets) => (resets ? 1 : 0))),
        startDays: typeof startDay === "string" ? [startDay] : startDay.map((day) => day ?? ""),
      };
      return [sequence, (await this.connection.call("reset", request, { signal })).result];
    });
  }

  /** Bytes that `Client.restoreBatch` continues bit for bit, on any server. */
  async snapshot(): Promise<Buffer> {
    return (await this.connection.call("snapshotBatch", { batchId: this.id })).snapshot;
  }

  /** A copy. With `reseed` it keeps the past and gets another future. */
  async fork({ reseed }: { reseed?: Seed } = {}): Promise<Batch> {
    const request = { batchId: this.id, options: undefined, reseed: encodeSeed(reseed) };
    return new Batch(this.connection, (await this.connection.call("forkBatch", request)).batch);
  }

  /** Bytes for `balancing-gym replay`. With `restart` the next recording starts from here. */
  async recording({ restart = false }: { restart?: boolean } = {}): Promise<Buffer> {
    let recording: Buffer = Buffer.alloc(0);
    await this.advance(async (sequence) => {
      const request = { batchId: this.id, restart, sequence };
      ({ recording } = await this.connection.call("getRecording", request));
      return [restart ? sequence : sequence - 1n, undefined];
    });
    return recording;
  }

  /** Frees the batch, if it is still there. */
  close(): Promise<void> {
    return unlessGone(this.connection.call("closeBatch", { batchId: this.id }));
  }
}

/** One seat in another client's batch. The owner seeds and resets it. */
export class Seat extends Player {
  readonly #seatToken: string;

  /** Use `Client.joinSeat`. */
  constructor(connection: Connection, seatToken: string, joined: proto.JoinSeatResponse) {
    super(connection, { batchId: "", seatToken }, joined);
    this.#seatToken = seatToken;
  }

  /** With autoreset disabled, at the end of an episode: waits for the owner's reset. */
  awaitReset(options?: CallOptions): Promise<Turn> {
    return this.advance(async () => {
      // A seat that missed the reset holds the new episode's observations already.
      const afterTurn = this.current.missed?.resets ? 0n : BigInt(this.current.number);
      const request = { seatToken: this.#seatToken, afterTurn };
      const joined = await this.connection.call("joinSeat", request, options);
      return [joined.sequence, joined.current];
    });
  }

  /** Hands the seat to its autopilot, so that nobody waits for it. */
  close(): Promise<void> {
    return unlessGone(this.connection.call("leaveSeat", { seatToken: this.#seatToken }));
  }
}

export function encodeSeed(seed: Seed | undefined): bigint | undefined {
  if (seed === undefined) return undefined;
  if ((typeof seed === "number" && !Number.isSafeInteger(seed)) || seed < 0 || seed >= 2n ** 64n) {
    throw new RangeError(`a seed is a safe integer or a bigint from 0 to 2^64 - 1, not ${seed}`);
  }
  return BigInt(seed);
}

async function unlessGone(call: Promise<unknown>): Promise<void> {
  try {
    await call;
  } catch (error) {
    if (!(error instanceof GymError && error.code === status.NOT_FOUND)) throw error;
  }
}
