/** The way in: creating batches and joining seats. */

import { Batch, Seat, type Seed, encodeSeed } from "./batch.js";
import {
  type CallOptions,
  type ClientOptions,
  Connection,
  type Method,
  type Reply,
  type Request,
  type StubClass,
} from "./connection.js";
import * as proto from "./generated/index.balancing_gym.v1.js";

/** Any of the fields of `BatchOptions` in `batch.proto`. */
export type BatchOptions = NonNullable<Parameters<typeof proto.BatchOptions.create>[0]>;

export interface BatchRequest extends BatchOptions {
  /** A preset's name, or any of the fields of `Scenario` in `scenario.proto`. */
  scenario: string | NonNullable<Parameters<typeof proto.Scenario.create>[0]>;
  task: proto.Task;
  /** Default: 1. */
  environments?: number;
  /** By the dotted keys of `--set`. Write an array or a table as a string of TOML. */
  overrides?: Readonly<Record<string, string | number | boolean>>;
  actionMode?: proto.ActionMode;
  autoreset?: proto.Autoreset;
  /** The bidders that clients play. Default: the scenario's seats. */
  seats?: string[];
  policies?: { content: Buffer; bidders?: string[] }[];
}

/** One connection, made at the first call. Its batches are kept for as long as it is open. */
export class Client {
  readonly #connection: Connection;

  /** `address` is `HOST:PORT` or `unix:PATH`. */
  constructor(address: string, options: ClientOptions = {}) {
    this.#connection = new Connection(address, options);
  }

  /** The batch must be reset before its first step. */
  async createBatch(request: BatchRequest): Promise<Batch> {
    const source = request.scenario;
    const scenario = proto.Scenario.create(
      typeof source === "string" ? { preset: source } : source,
    );
    for (const [key, value] of Object.entries(request.overrides ?? {})) {
      scenario.overrides.push({ key, value: String(value) });
    }
    const reply = await this.call("createBatch", {
      game: proto.Game.create({ ...request, scenario }),
      environments: request.environments ?? 1,
      autoreset: request.autoreset ?? proto.Autoreset.UNSPECIFIED,
      options: proto.BatchOptions.create(request),
    });
    return new Batch(this.#connection, reply.batch);
  }

  /** A new batch that continues a snapshot. With `reseed` it gets another future. */
  async restoreBatch(
    snapshot: Buffer,
    options: BatchOptions & { reseed?: Seed } = {},
  ): Promise<Batch> {
    const reply = await this.call("restoreBatch", {
      snapshot,
      options: proto.BatchOptions.create(options),
      reseed: encodeSeed(options.reseed),
    });
    return new Batch(this.#connection, reply.batch);
  }

  /** Takes up one of this client's batches by its id, as after a crash. */
  async resumeBatch(batchId: string): Promise<Batch> {
    return new Batch(this.#connection, (await this.call("describeBatch", { batchId })).batch);
  }

  /** Takes an open seat, or takes it again after a crash. Waits for the owner's first reset. */
  async joinSeat(seatToken: string, options?: CallOptions): Promise<Seat> {
    const joined = await this.call("joinSeat", { seatToken, afterTurn: 0n }, options);
    return new Seat(this.#connection, seatToken, joined);
  }

  /** Any unary call of `EnvironmentService` as the proto has it, with retries. */
  call<M extends Method>(method: M, request: Request<M>, options?: CallOptions): Promise<Reply<M>> {
    return this.#connection.call(method, request, options);
  }

  /** A generated client of any service, on this connection and with its token, without retries. */
  stub<S>(Stub: StubClass<S>): S {
    return this.#connection.stub(Stub);
  }

  /** Ends every running call. Batches that are still open are freed when their leases run out. */
  close(): void {
    this.#connection.close();
  }
}
