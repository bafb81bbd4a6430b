// One channel to a server, with its token, TLS and retries.

#ifndef BALANCING_GYM_CONNECTION_H_
#define BALANCING_GYM_CONNECTION_H_

#include <grpcpp/grpcpp.h>

#include <atomic>
#include <chrono>
#include <functional>
#include <memory>
#include <stdexcept>
#include <string>

#include "balancing_gym/v1/service.grpc.pb.h"

namespace balancing_gym {

using Stub = v1::EnvironmentService::Stub;

// A call that the server refused, or that did not reach it.
class Error : public std::runtime_error {
 public:
  Error(grpc::StatusCode code, const std::string& message)
      : std::runtime_error(message), code_(code) {}

  grpc::StatusCode code() const { return code_; }

 private:
  grpc::StatusCode code_;
};

struct ClientOptions {
  // Reads BALANCING_GYM_TOKEN, BALANCING_GYM_TLS_CA and BALANCING_GYM_TLS_NAME.
  static ClientOptions FromEnvironment();

  // The bearer token.
  std::string token;
  // Turns TLS on, with gRPC's default roots unless `tls_ca_file` is given.
  bool tls = false;
  // A PEM file of the certificates to trust. Turns TLS on.
  std::string tls_ca_file;
  // The name in the server's certificate, if it is not the address's host.
  std::string tls_name;
  // How long a call is repeated after the server's last sign of life.
  std::chrono::milliseconds retry_for = std::chrono::seconds(60);
};

// Safe to share between threads. It connects at the first call.
class Connection {
 public:
  // Throws std::invalid_argument for an address, token or PEM file that cannot be used.
  Connection(std::string address, const ClientOptions& options);

  // Makes any unary call, as in Call(&Stub::GetStatus, v1::GetStatusRequest()), and repeats it
  // until the server answers or the time is up. Throws Error.
  template <class Request, class Reply>
  Reply Call(grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&, Reply*),
             const Request& request) {
    Reply reply;
    Repeat(
        [&](grpc::ClientContext* context) { return (*stub_.*method)(context, request, &reply); });
    return reply;
  }

  // For the generated stub of any service. Pass each of its calls' contexts to Authorise.
  const std::shared_ptr<grpc::Channel>& channel() const { return channel_; }
  void Authorise(grpc::ClientContext* context) const;

 private:
  void Repeat(const std::function<grpc::Status(grpc::ClientContext*)>& attempt);

  std::string address_;
  std::string token_;
  std::chrono::milliseconds retry_for_;
  std::shared_ptr<grpc::Channel> channel_;
  std::unique_ptr<Stub> stub_;
  std::atomic<bool> has_answered_ = false;
};

}  // namespace balancing_gym

#endif  // BALANCING_GYM_CONNECTION_H_
