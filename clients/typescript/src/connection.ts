/** One channel to a server, with its token, TLS and retries. */

import { setTimeout as sleep } from "node:timers/promises";

import * as grpc from "@grpc/grpc-js";

import { Channel, type ChannelSettings, type Failure, type Outcome } from "./channel.js";
import * as proto from "./generated/index.balancing_gym.v1.js";

export interface ClientOptions extends ChannelSettings {
  /** How long a call is repeated after the server's last sign of life. Default: 60. */
  retrySeconds?: number;
}

export interface CallOptions {
  /** Stops waiting. The server may still make the call, so repeat it before making another. */
  signal?: AbortSignal;
}

/** A call that the server refused, or that did not reach it. */
export class GymError extends Error {
  override readonly name = "GymError";

  constructor(
    readonly code: grpc.status,
    details: string,
  ) {
    super(`${grpc.status[code]}: ${details}`);
  }
}

type Service = typeof proto.EnvironmentServiceService;
export type Method = Exclude<keyof Service, "stepStream">;
type WholeRequest<M extends Method> = ReturnType<Service[M]["requestDeserialize"]>;
/** A field that is left out has its default, so a program keeps working when a message grows. */
export type Request<M extends Method> = NonNullable<
  Parameters<(typeof proto)[`${Capitalize<M>}Request`]["create"]>[0]
>;
export type Reply<M extends Method> = ReturnType<Service[M]["responseDeserialize"]>;
export type StubClass<S> = new (
  address: string,
  credentials: grpc.ChannelCredentials,
  options: grpc.ClientOptions,
) => S;

/** A server that has never answered is more likely a wrong address than a restart. */
const FIRST_CONTACT_MS = 5_000;
/** How often a call that is waiting asks whether the server lives, and the least time to answer. */
const CHECK_MS = 500;
const HEALTH = "/grpc.health.v1.Health/Check";

/** When the server last showed one call a sign of life. */
interface Clock {
  heard: number;
}

export class Connection {
  readonly #channel: Channel;
  readonly #retryMs: number;
  readonly #running = new Set<grpc.ClientUnaryCall>();
  #hasAnswered = false;
  #isClosed = false;

  constructor(address: string, options: ClientOptions) {
    this.#retryMs = 1000 * (options.retrySeconds ?? 60);
    if (!(this.#retryMs >= 0)) throw new RangeError("`retrySeconds` must be 0 or more");
    this.#channel = new Channel(address, options, this.#retryMs);
  }

  /** Sends the same bytes again and again until the server answers, or the time is up. */
  async call<M extends Method>(
    name: M,
    request: Request<M>,
    { signal }: CallOptions = {},
  ): Promise<Reply<M>> {
    const method = proto.EnvironmentServiceService[name] as unknown as grpc.MethodDefinition<
      WholeRequest<M>,
      Reply<M>
    >;
    const bytes = method.requestSerialize(withDefaults(name, request));
    const clock = { heard: performance.now() };
    for (let pause = 10; ; pause = Math.min(2 * pause, 500)) {
      this.#checkWanted(signal);
      const outcome = await this.#attempt(method.path, bytes, clock, signal);
      if (Buffer.isBuffer(outcome)) {
        this.#hasAnswered = true;
        return method.responseDeserialize(outcome);
      }
      this.#checkWanted(signal);
      if (!isPassing(outcome)) throw new GymError(outcome.code, outcome.details);
      if (this.#patienceLeft(clock) <= 0) {
        const hint = this.#hasAnswered ? "" : " (check the address, and whether it uses TLS)";
        const details = `no answer from ${this.#channel.address}${hint}: ${outcome.details}`;
        throw new GymError(grpc.status.UNAVAILABLE, details);
      }
      this.#channel.replaceIfStuck(clock.heard);
      await sleep(pause);
    }
  }

  #checkWanted(signal: AbortSignal | undefined): void {
    signal?.throwIfAborted();
    if (this.#isClosed) throw new GymError(grpc.status.CANCELLED, "the client is closed");
  }

  #patienceLeft({ heard }: Clock): number {
    const limit = Math.min(this.#retryMs, this.#hasAnswered ? Infinity : FIRST_CONTACT_MS);
    return heard + limit - performance.now();
  }

  #attempt(path: string, bytes: Buffer, clock: Clock, signal?: AbortSignal): Promise<Outcome> {
    return new Promise((resolve) => {
      const call = this.#channel.call(path, bytes, Infinity, (outcome) => {
        stopWatching();
        this.#running.delete(call);
        signal?.removeEventListener("abort", cancel);
        resolve(outcome);
      });
      const cancel = call.cancel.bind(call);
      const stopWatching = this.#watch(clock, () => {
        resolve({ code: grpc.status.UNAVAILABLE, details: "it is silent" });
        cancel();
      });
      this.#running.add(call);
      signal?.addEventListener("abort", cancel);
    });
  }

  /**
   * A step may wait for other seats for any length of time, so health checks tell a server that is
   * busy from one that is frozen. Gives a function that ends them.
   */
  #watch(clock: Clock, onSilence: () => void): () => void {
    let check: grpc.ClientUnaryCall | undefined;
    const timer = setInterval(() => {
      this.#channel.replaceIfStuck(clock.heard);
      if (check) return;
      const deadline = Date.now() + Math.max(this.#patienceLeft(clock), CHECK_MS);
      check = this.#channel.call(HEALTH, Buffer.alloc(0), deadline, (outcome) => {
        check = undefined;
        // A blocked event loop could not have heard the answer.
        const wasDeaf = Date.now() - deadline > CHECK_MS;
        if (Buffer.isBuffer(outcome) || wasDeaf) clock.heard = performance.now();
        else if (outcome.code === grpc.status.DEADLINE_EXCEEDED) onSilence();
      });
    }, CHECK_MS);
    return () => {
      clearInterval(timer);
      check?.cancel();
    };
  }

  stub<S>(Stub: StubClass<S>): S {
    return new Stub(...this.#channel.stubArguments());
  }

  close(): void {
    this.#isClosed = true;
    for (const call of this.#running) call.cancel();
    this.#channel.close();
  }
}

/** Whether the connection failed, as opposed to the call. */
function isPassing({ code, details }: Failure): boolean {
  // grpc-js reports some broken connections as INTERNAL, which the server keeps for its faults.
  const wasCut = code === grpc.status.INTERNAL && /RST_STREAM|Write error/.test(details);
  return wasCut || code === grpc.status.UNAVAILABLE || code === grpc.status.CANCELLED;
}

function withDefaults<M extends Method>(name: M, request: Request<M>): WholeRequest<M> {
  const message = `${name.charAt(0).toUpperCase()}${name.slice(1)}Request`;
  const codec = proto[message as `${Capitalize<M>}Request`] as unknown as {
    create(request: Request<M>): WholeRequest<M>;
  };
  return codec.create(request);
}
