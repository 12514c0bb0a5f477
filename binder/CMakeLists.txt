# SPDX-License-Identifier: Apache-2.0
add_library(condroid_binder STATIC
  device.cpp
  looper.cpp
  manager_control.cpp
  object.cpp
  parcel.cpp
  probe.cpp
  protocol.cpp
  remote.cpp
  service_cache.cpp
  service_manager.cpp
  status.cpp
  thread_state.cpp
  wait.cpp
  write_read.cpp
)
target_link_libraries(condroid_binder PUBLIC condroid_base)
# Without this, position-independent code inlines none of the small functions that every call runs.
target_compile_options(condroid_binder PRIVATE -fno-semantic-interposition)
