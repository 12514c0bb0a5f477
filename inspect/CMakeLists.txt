# SPDX-License-Identifier: Apache-2.0
add_library(condroid_inspect STATIC
  container_name_cache.cpp
  devices.cpp
  doctor.cpp
  event.cpp
  lookup_rules.cpp
  method_names.cpp
  missing_names.cpp
  observer.cpp
  process_list.cpp
  recovery.cpp
  rust_driver.cpp
  services.cpp
  summary.cpp
  trace_session.cpp
  tracer.cpp
)
target_link_libraries(condroid_inspect
  PUBLIC condroid_config Threads::Threads
  PRIVATE process_list_skeleton trace_skeleton)
