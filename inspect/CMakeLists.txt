# SPDX-License-Identifier: Apache-2.0
add_library(condroid_inspect STATIC
  census.cpp
  devices.cpp
  doctor.cpp
  event.cpp
  observer.cpp
  services.cpp
  summary.cpp
  trace_session.cpp
  tracer.cpp
)
target_link_libraries(condroid_inspect
  PUBLIC condroid_loader
  PRIVATE census_skeleton trace_skeleton)
