/** One channel to a server, with its token, TLS and retries. */

import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";

import * as grpc from "@grpc/grpc-js";

import { EnvironmentServiceService } from "./generated/index.balancing_gym.v1.js";

export interface ClientOptions {
  /** The bearer token. Default: `BALANCING_GYM_TOKEN`. */
  token?: string;
  /**
   * The certificates to trust: a PEM file's path or content, or `true` for Node's own. Default: the
   * file in `BALANCING_GYM_TLS_CA`, and without it no TLS.
   */
  tls?: boolean | string | Buffer;
  /** The name in the certificate, if not the address's host. Default: `BALANCING_GYM_TLS_NAME`. */
  tlsName?: string;
  /** How long a call is repeated while the server cannot be reached. Default: 60. */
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

type Service = typeof EnvironmentServiceService;
export type Method = Exclude<keyof Service, "stepStream">;
export type Request<M extends Method> = ReturnType<Service[M]["requestDeserialize"]>;
export type Reply<M extends Method> = ReturnType<Service[M]["responseDeserialize"]>;
export type StubClass<S> = new (
  address: string,
  credentials: grpc.ChannelCredentials,
  options: grpc.ClientOptions,
) => S;

const CHANNEL_OPTIONS: grpc.ChannelOptions = {
  "grpc.max_send_message_length": -1,
  "grpc.max_receive_message_length": -1,
  "grpc-node.flow_control_window": 16 << 20,
  // An open connection is what keeps a paused trainer's batch.
  "grpc.client_idle_timeout_ms": 2 ** 31 - 1,
  "grpc.keepalive_time_ms": 30_000,
  "grpc.keepalive_timeout_ms": 20_000,
  "grpc.initial_reconnect_backoff_ms": 100,
  "grpc.max_reconnect_backoff_ms": 1_000,
  // Calls are repeated here, so gRPC need not keep a copy of each.
  "grpc.enable_retries": 0,
  // Closing a client must close its connection, so that its leases start to run.
  "grpc.use_local_subchannel_pool": 1,
};
const LOCAL = /^(unix:|(localhost|127(\.\d+){3}|\[::1\]):\d+$)/;
/** A server that has never answered is more likely a wrong address than a restart. */
const FIRST_CONTACT_MS = 5_000;

export class Connection {
  readonly #address: string;
  readonly #credentials: grpc.ChannelCredentials;
  readonly #authorise: grpc.Interceptor;
  readonly #client: grpc.Client;
  readonly #retryMs: number;
  readonly #running = new Set<grpc.ClientUnaryCall>();
  #hasAnswered = false;
  #isClosed = false;

  constructor(address: string, options: ClientOptions) {
    if (!/^(unix:.+|[^/]+:\d+)$/.test(address)) {
      throw new TypeError(`the address must be HOST:PORT or unix:PATH, not "${address}"`);
    }
    this.#retryMs = 1000 * (options.retrySeconds ?? 60);
    if (!(this.#retryMs >= 0)) throw new RangeError("`retrySeconds` must be 0 or more");
    this.#address = address;
    this.#credentials = credentials(options.tls ?? process.env.BALANCING_GYM_TLS_CA);
    this.#authorise = bearer(options.token ?? process.env.BALANCING_GYM_TOKEN);
    const name = options.tlsName ?? process.env.BALANCING_GYM_TLS_NAME;
    this.#client = new grpc.Client(address, this.#credentials, {
      ...CHANNEL_OPTIONS,
      ...(name ? { "grpc.ssl_target_name_override": name } : {}),
      "grpc.enable_http_proxy": LOCAL.test(address) ? 0 : 1,
      interceptors: [this.#authorise],
    });
  }

  /** Sends the same bytes again and again until the server answers, or the time is up. */
  async call<M extends Method>(
    name: M,
    request: Request<M>,
    { signal }: CallOptions = {},
  ): Promise<Reply<M>> {
    const method = EnvironmentServiceService[name] as unknown as grpc.MethodDefinition<
      Request<M>,
      Reply<M>
    >;
    const bytes = method.requestSerialize(request);
    let firstFailure: number | undefined;
    for (let pause = 10; ; pause = Math.min(2 * pause, 500)) {
      this.#checkWanted(signal);
      const outcome = await this.#attempt(method.path, bytes, signal);
      if (Buffer.isBuffer(outcome)) {
        this.#hasAnswered = true;
        return method.responseDeserialize(outcome);
      }
      this.#checkWanted(signal);
      if (!isPassing(outcome)) throw new GymError(outcome.code, outcome.details);
      firstFailure ??= performance.now();
      const limit = Math.min(this.#retryMs, this.#hasAnswered ? Infinity : FIRST_CONTACT_MS);
      if (performance.now() - firstFailure >= limit) {
        const hint = this.#hasAnswered ? "" : " (check the address, and whether it uses TLS)";
        const details = `no answer from ${this.#address}${hint}: ${outcome.details}`;
        throw new GymError(grpc.status.UNAVAILABLE, details);
      }
      await sleep(pause);
    }
  }

  #checkWanted(signal: AbortSignal | undefined): void {
    signal?.throwIfAborted();
    if (this.#isClosed) throw new GymError(grpc.status.CANCELLED, "the client is closed");
  }

  #attempt(path: string, bytes: Buffer, signal?: AbortSignal): Promise<Buffer | grpc.ServiceError> {
    return new Promise((resolve) => {
      const same = (message: Buffer): Buffer => message;
      const call = this.#client.makeUnaryRequest(path, same, same, bytes, (error, reply) => {
        this.#running.delete(call);
        signal?.removeEventListener("abort", cancel);
        resolve(error ?? reply ?? Buffer.alloc(0));
      });
      const cancel = call.cancel.bind(call);
      this.#running.add(call);
      signal?.addEventListener("abort", cancel);
    });
  }

  stub<S>(Stub: StubClass<S>): S {
    return new Stub(this.#address, this.#credentials, {
      channelOverride: this.#client.getChannel(),
      interceptors: [this.#authorise],
    });
  }

  close(): void {
    this.#isClosed = true;
    for (const call of this.#running) call.cancel();
    this.#client.close();
  }
}

/** Whether the connection failed, as opposed to the call. */
function isPassing({ code, details }: grpc.ServiceError): boolean {
  // grpc-js reports some broken connections as INTERNAL, which the server keeps for its faults.
  const wasCut = code === grpc.status.INTERNAL && /RST_STREAM|Write error/.test(details);
  return wasCut || code === grpc.status.UNAVAILABLE || code === grpc.status.CANCELLED;
}

function credentials(tls: ClientOptions["tls"]): grpc.ChannelCredentials {
  if (!tls) return grpc.credentials.createInsecure();
  if (tls === true) return grpc.credentials.createSsl();
  const mark = "-----BEGIN CERTIFICATE-----";
  const roots = typeof tls === "string" && !tls.includes(mark) ? readFileSync(tls) : tls;
  if (!roots.includes(mark)) throw new TypeError("`tls` holds no PEM certificate");
  return grpc.credentials.createSsl(Buffer.from(roots));
}

/** An interceptor, since gRPC's own call credentials refuse a channel without TLS. */
function bearer(token: string | undefined): grpc.Interceptor {
  if (token && !/^[!-~]+$/.test(token)) {
    throw new TypeError("the token must be printable ASCII without spaces");
  }
  return (options, nextCall) =>
    new grpc.InterceptingCall(nextCall(options), {
      start(metadata, listener, next) {
        if (token) metadata.set("authorization", `Bearer ${token}`);
        next(metadata, listener);
      },
    });
}
