cmake_minimum_required(VERSION 3.21)
project(balancing_gym LANGUAGES C CXX)

# A gRPC built from source brings protobuf's own config. Debian's does not.
find_package(Protobuf CONFIG QUIET)
if(NOT Protobuf_FOUND)
  find_package(Protobuf REQUIRED)
endif()
find_package(gRPC CONFIG REQUIRED)

get_filename_component(proto_root ../../proto ABSOLUTE)
file(GLOB protos CONFIGURE_DEPENDS RELATIVE ${proto_root} ${proto_root}/balancing_gym/v1/*.proto)
set(generated ${CMAKE_CURRENT_BINARY_DIR}/generated)
foreach(proto IN LISTS protos)
  string(REGEX REPLACE "\\.proto$" "" stem ${proto})
  list(APPEND inputs ${proto_root}/${proto})
  list(APPEND outputs ${generated}/${stem}.pb.cc ${generated}/${stem}.grpc.pb.cc)
  list(APPEND headers ${generated}/${stem}.pb.h ${generated}/${stem}.grpc.pb.h)
endforeach()
file(MAKE_DIRECTORY ${generated})
add_custom_command(
  OUTPUT ${outputs} ${headers}
  COMMAND protobuf::protoc -I ${proto_root} --cpp_out=${generated} --grpc_out=${generated}
          --plugin=protoc-gen-grpc=$<TARGET_FILE:gRPC::grpc_cpp_plugin> ${inputs}
  DEPENDS ${inputs}
  VERBATIM)

add_library(balancing_gym src/client.cc src/connection.cc ${outputs})
add_library(balancing_gym::client ALIAS balancing_gym)
target_compile_features(balancing_gym PUBLIC cxx_std_17)
target_include_directories(balancing_gym PUBLIC include)
target_include_directories(balancing_gym SYSTEM PUBLIC ${generated})
target_link_libraries(balancing_gym PUBLIC gRPC::grpc++ protobuf::libprotobuf)

if(PROJECT_IS_TOP_LEVEL)
  add_executable(bid examples/bid.cc)
  add_executable(client_test tests/client_test.cc)
  target_link_libraries(bid PRIVATE balancing_gym::client)
  target_link_libraries(client_test PRIVATE balancing_gym::client)
  set_source_files_properties(src/client.cc src/connection.cc examples/bid.cc tests/client_test.cc
                              PROPERTIES COMPILE_OPTIONS "-Wall;-Wextra")
endif()
