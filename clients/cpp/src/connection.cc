#include "balancing_gym/connection.h"

#include <algorithm>
#include <climits>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sstream>
#include <thread>
#include <utility>

namespace balancing_gym {
namespace {

using std::chrono::milliseconds;
using std::chrono::steady_clock;

// A server that has never answered is more likely a wrong address than a restart.
constexpr milliseconds kFirstContact(5000);
// An address that a moved server has left may answer nothing at all.
constexpr milliseconds kLongestConnect(5000);

// How long a quiet connection goes without a ping, and how long the ping's answer may take. Half of
// the patience is then left for another connection.
milliseconds PingTime(milliseconds retry_for) {
  return std::clamp(retry_for / 4, milliseconds(500), milliseconds(15000));
}

std::string Variable(const char* name) {
  const char* value = std::getenv(name);
  return value == nullptr ? "" : value;
}

bool StartsWith(const std::string& text, const char* start) { return text.rfind(start, 0) == 0; }

bool Has(const std::string& text, const char* part) { return text.find(part) != std::string::npos; }

// gRPC reads an address as a URI, and the server takes a socket's path as it stands.
std::string Target(const std::string& address) {
  if (!StartsWith(address, "unix:")) return address;
  // If there is no such folder, the caller has done the encoding.
  std::error_code ignored;
  const auto folder = std::filesystem::path(address.substr(5)).parent_path();
  const bool is_literal = folder.empty() || std::filesystem::is_directory(folder, ignored);
  std::string target;
  for (const char c : address) {
    char escape[4];
    std::snprintf(escape, sizeof escape, "%%%02X", static_cast<unsigned char>(c));
    target += c == '#' || c == '?' || (c == '%' && is_literal) ? escape : std::string(1, c);
  }
  return target;
}

std::shared_ptr<grpc::ChannelCredentials> Credentials(const ClientOptions& options) {
  if (options.tls_ca_file.empty()) {
    return options.tls ? grpc::SslCredentials({}) : grpc::InsecureChannelCredentials();
  }
  std::ifstream file(options.tls_ca_file);
  if (!file) throw std::invalid_argument("cannot read " + options.tls_ca_file);
  std::ostringstream text;
  text << file.rdbuf();
  grpc::SslCredentialsOptions tls;
  tls.pem_root_certs = text.str();
  if (tls.pem_root_certs.find("-----BEGIN CERTIFICATE-----") == std::string::npos) {
    throw std::invalid_argument(options.tls_ca_file + " holds no PEM certificate");
  }
  return grpc::SslCredentials(tls);
}

grpc::ChannelArguments Arguments(const std::string& address, const ClientOptions& options) {
  grpc::ChannelArguments arguments;
  arguments.SetMaxSendMessageSize(-1);
  arguments.SetMaxReceiveMessageSize(-1);
  // Error messages travel as metadata, and may quote a scenario.
  arguments.SetInt(GRPC_ARG_MAX_METADATA_SIZE, 1 << 20);
  // An open connection is what keeps a paused trainer's batch.
  arguments.SetInt(GRPC_ARG_CLIENT_IDLE_TIMEOUT_MS, INT_MAX);
  const milliseconds ping = PingTime(options.retry_for);
  // Newer versions of gRPC wait for the last of these, whatever the second says.
  for (const char* key :
       {GRPC_ARG_KEEPALIVE_TIME_MS, GRPC_ARG_KEEPALIVE_TIMEOUT_MS, "grpc.http2.ping_timeout_ms"}) {
    arguments.SetInt(key, static_cast<int>(ping.count()));
  }
  // Despite its name, this is how long connecting may take.
  arguments.SetInt(GRPC_ARG_MIN_RECONNECT_BACKOFF_MS,
                   static_cast<int>(std::min(2 * ping, kLongestConnect).count()));
  // A pod comes back with a new address, and by default a name is looked up once in 30 s.
  arguments.SetInt(GRPC_ARG_DNS_MIN_TIME_BETWEEN_RESOLUTIONS_MS, 500);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 1000);
  // Calls are repeated here, so gRPC need not keep a copy of each.
  arguments.SetInt(GRPC_ARG_ENABLE_RETRIES, 0);
  // A client's connection must end with it, so that its leases start to run.
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  for (const char* local : {"localhost:", "127.", "[::1]:"}) {
    if (StartsWith(address, local)) arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  }
  if (!options.tls_name.empty()) {
    arguments.SetSslTargetNameOverride(options.tls_name);
  } else if (StartsWith(address, "unix:")) {
    // The default is the socket's path, which is no valid HTTP/2 authority.
    arguments.SetString(GRPC_ARG_DEFAULT_AUTHORITY, "localhost");
  }
  return arguments;
}

bool WasSilent(const grpc::Status& status) {
  return Has(status.error_message(), "keepalive") || Has(status.error_message(), "ping timeout");
}

// Whether the connection failed, as opposed to the call.
bool IsPassing(const grpc::Status& status) {
  const grpc::StatusCode code = status.error_code();
  const std::string& message = status.error_message();
  // gRPC has these codes for some streams that broke. The server keeps INTERNAL for its faults.
  const bool was_cut = (code == grpc::INTERNAL || code == grpc::UNKNOWN) &&
                       (Has(message, "RST_STREAM") || Has(message, "Stream removed") ||
                        WasSilent(status));
  return was_cut || code == grpc::UNAVAILABLE || code == grpc::CANCELLED;
}

}  // namespace

ClientOptions ClientOptions::FromEnvironment() {
  ClientOptions options;
  options.token = Variable("BALANCING_GYM_TOKEN");
  options.tls_ca_file = Variable("BALANCING_GYM_TLS_CA");
  options.tls_name = Variable("BALANCING_GYM_TLS_NAME");
  return options;
}

Connection::Connection(std::string address, const ClientOptions& options)
    : address_(std::move(address)), token_(options.token), retry_for_(options.retry_for) {
  const bool is_tcp =
      address_.find(':') != std::string::npos && address_.find('/') == std::string::npos;
  if (!is_tcp && !StartsWith(address_, "unix:")) {
    throw std::invalid_argument("the address must be HOST:PORT or unix:PATH, not " + address_);
  }
  // gRPC ends the process on metadata that it cannot send.
  if (!std::all_of(token_.begin(), token_.end(), [](char c) { return '!' <= c && c <= '~'; })) {
    throw std::invalid_argument("the token must be printable ASCII without spaces");
  }
  channel_ = grpc::CreateCustomChannel(Target(address_), Credentials(options),
                                       Arguments(address_, options));
  stub_ = v1::EnvironmentService::NewStub(channel_);
}

void Connection::Authorise(grpc::ClientContext* context) const {
  if (!token_.empty()) context->AddMetadata("authorization", "Bearer " + token_);
}

void Connection::Repeat(const std::function<grpc::Status(grpc::ClientContext*)>& attempt) {
  const milliseconds silence = 2 * PingTime(retry_for_);
  bool is_first = true;
  steady_clock::time_point last_heard = steady_clock::now();
  for (milliseconds pause(10);; pause = std::min(2 * pause, milliseconds(500))) {
    grpc::ClientContext context;
    Authorise(&context);
    const steady_clock::time_point started = steady_clock::now();
    const grpc::Status status = attempt(&context);
    if (status.ok()) break;
    if (!IsPassing(status)) throw Error(status.error_code(), status.error_message());
    const steady_clock::time_point now = steady_clock::now();
    // gRPC can overlook a ping's answer while no call waits. A connection that it has dropped for
    // that, before this call, says nothing of the server.
    if (std::exchange(is_first, false) && WasSilent(status) && now - started < silence / 2) {
      continue;
    }
    // Only a server that answers pings keeps an attempt waiting this long.
    if (now - started > silence + milliseconds(500)) {
      last_heard = WasSilent(status) ? now - silence : now;
    }
    const auto waited = std::chrono::duration_cast<milliseconds>(now - last_heard);
    if (waited >= (has_answered_ ? retry_for_ : std::min(retry_for_, kFirstContact))) {
      const char* hint = has_answered_ ? ": " : " (check the address, and whether it uses TLS): ";
      throw Error(grpc::UNAVAILABLE, "no answer from " + address_ + hint + status.error_message());
    }
    // Unlike a sleep, this polls the channel, without which it reconnects only every few seconds.
    const auto until = std::chrono::system_clock::now() + pause;
    channel_->WaitForConnected(until);
    std::this_thread::sleep_until(until);
  }
  has_answered_ = true;
}

}  // namespace balancing_gym
