from balancing_gym.v1 import batch_pb2 as _batch_pb2
from balancing_gym.v1 import scenario_pb2 as _scenario_pb2
from balancing_gym.v1 import status_pb2 as _status_pb2
from balancing_gym.v1 import step_pb2 as _step_pb2
from google.protobuf import descriptor as _descriptor
from typing import ClassVar as _ClassVar

DESCRIPTOR: _descriptor.FileDescriptor
