/** The gRPC channel to a server, with its token and TLS. */

import { readFileSync } from "node:fs";
import { isIP } from "node:net";
import { checkServerIdentity } from "node:tls";

import * as grpc from "@grpc/grpc-js";

export interface ChannelSettings {
  /** The bearer token. Default: `BALANCING_GYM_TOKEN`. */
  token?: string;
  /**
   * The certificates to trust: a PEM file's path or content, or `true` for Node's own. Default: the
   * file in `BALANCING_GYM_TLS_CA`, and without it no TLS.
   */
  tls?: boolean | string | Buffer;
  /** The name in the certificate, if not the address's host. Default: `BALANCING_GYM_TLS_NAME`. */
  tlsName?: string;
}

export type Failure = Pick<grpc.ServiceError, "code" | "details">;
export type Outcome = Buffer | Failure;

const CHANNEL_OPTIONS: grpc.ChannelOptions = {
  "grpc.max_send_message_length": -1,
  "grpc.max_receive_message_length": -1,
  "grpc-node.flow_control_window": 16 << 20,
  // An open connection is what keeps a paused trainer's batch.
  "grpc.client_idle_timeout_ms": 2 ** 31 - 1,
  // A pod comes back with a new address, and by default a name is looked up once in 30 s.
  "grpc.dns_min_time_between_resolutions_ms": 500,
  "grpc.service_config_disable_resolution": 1,
  "grpc.initial_reconnect_backoff_ms": 100,
  "grpc.max_reconnect_backoff_ms": 1_000,
  // Calls are repeated here, so gRPC need not keep a copy of each.
  "grpc.enable_retries": 0,
  // Closing a client must close its connection, so that its leases start to run.
  "grpc.use_local_subchannel_pool": 1,
};
const LOCAL = /^(unix:|(localhost|127(\.\d+){3}|\[::1\]):\d+$)/;
/** How long connecting may take. */
const CONNECT_MS = 5_000;

export class Channel {
  readonly #credentials: grpc.ChannelCredentials;
  readonly #options: grpc.ClientOptions;
  #client: grpc.Client;
  #madeAt = performance.now();

  constructor(
    readonly address: string,
    settings: ChannelSettings,
    retryMs: number,
  ) {
    if (!/^(unix:.+|[^/]+:\d+)$/.test(address)) {
      throw new TypeError(`the address must be HOST:PORT or unix:PATH, not "${address}"`);
    }
    let name = settings.tlsName ?? process.env.BALANCING_GYM_TLS_NAME;
    const identity = name?.length ? name : address.replace(/^\[|\]?:\d+$/g, "");
    const verify: grpc.VerifyOptions = {};
    if (isIP(identity)) {
      // grpc-js would send the IP address as the TLS server name, which newer Node refuses.
      name = "balancing-gym.invalid";
      verify.checkServerIdentity = (_, certificate) => checkServerIdentity(identity, certificate);
    }
    // A dead connection is closed within half of the patience, which leaves time for another.
    const pingMs = Math.min(Math.max(retryMs / 4, 500), 15_000);
    this.#credentials = credentials(settings.tls ?? process.env.BALANCING_GYM_TLS_CA, verify);
    this.#options = {
      ...CHANNEL_OPTIONS,
      ...(name ? { "grpc.ssl_target_name_override": name } : {}),
      "grpc.keepalive_time_ms": pingMs,
      "grpc.keepalive_timeout_ms": pingMs,
      "grpc.enable_http_proxy": LOCAL.test(address) ? 0 : 1,
      interceptors: [bearer(settings.token ?? process.env.BALANCING_GYM_TOKEN)],
    };
    this.#client = new grpc.Client(address, this.#credentials, this.#options);
  }

  call(
    path: string,
    request: Buffer,
    deadline: number,
    then: (outcome: Outcome) => void,
  ): grpc.ClientUnaryCall {
    const same = (message: Buffer): Buffer => message;
    return this.#client.makeUnaryRequest(
      path,
      same,
      same,
      request,
      { deadline },
      (error, reply) => {
        then(error ?? reply ?? Buffer.alloc(0));
      },
    );
  }

  /**
   * grpc-js sets no limit on connecting, and looks no name up meanwhile. So it would wait for minutes
   * on an address that a moved server has left.
   */
  replaceIfStuck(lastHeard: number): void {
    const { CONNECTING, TRANSIENT_FAILURE } = grpc.connectivityState;
    const state = this.#client.getChannel().getConnectivityState(false);
    const hasWaited = performance.now() - Math.max(lastHeard, this.#madeAt) > CONNECT_MS;
    if (hasWaited && (state === CONNECTING || state === TRANSIENT_FAILURE)) {
      this.#client.close();
      this.#client = new grpc.Client(this.address, this.#credentials, this.#options);
      this.#madeAt = performance.now();
    }
  }

  /** For a generated client that shares this channel, also when it has been replaced. */
  stubArguments(): [string, grpc.ChannelCredentials, grpc.ClientOptions] {
    const channelOverride = new Proxy(this.#client.getChannel(), {
      get: (_, key): unknown => Reflect.get(this.#client.getChannel(), key),
    });
    return [this.address, this.#credentials, { ...this.#options, channelOverride }];
  }

  close(): void {
    this.#client.close();
  }
}

function credentials(
  tls: ChannelSettings["tls"],
  verify: grpc.VerifyOptions,
): grpc.ChannelCredentials {
  if (!tls) return grpc.credentials.createInsecure();
  if (tls === true) return grpc.credentials.createSsl(null, null, null, verify);
  const mark = "-----BEGIN CERTIFICATE-----";
  const roots = typeof tls === "string" && !tls.includes(mark) ? readFileSync(tls) : tls;
  if (!roots.includes(mark)) throw new TypeError("`tls` holds no PEM certificate");
  return grpc.credentials.createSsl(Buffer.from(roots), null, null, verify);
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
