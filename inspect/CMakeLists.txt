# SPDX-License-Identifier: Apache-2.0
add_library(condroid_inspect STATIC
  devices.cpp
  doctor.cpp
  event.cpp
  observer.cpp
  process_list.cpp
  services.cpp
  summary.cpp
  trace_session.cpp
  tracer.cpp
)
target_link_libraries(condroid_inspect
  PUBLIC condroid_loader
  PRIVATE process_list_skeleton trace_skeleton)
