from forebay_proto.v1 import alerts_pb2 as _alerts_pb2
from forebay_proto.v1 import cascades_pb2 as _cascades_pb2
from forebay_proto.v1 import changes_pb2 as _changes_pb2
from forebay_proto.v1 import issued_pb2 as _issued_pb2
from forebay_proto.v1 import outlooks_pb2 as _outlooks_pb2
from forebay_proto.v1 import records_pb2 as _records_pb2
from forebay_proto.v1 import reservoirs_pb2 as _reservoirs_pb2
from forebay_proto.v1 import status_pb2 as _status_pb2
from forebay_proto.v1 import systems_pb2 as _systems_pb2
from google.protobuf import descriptor as _descriptor
from typing import ClassVar as _ClassVar

DESCRIPTOR: _descriptor.FileDescriptor
