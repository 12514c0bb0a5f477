# SPDX-License-Identifier: Apache-2.0
add_library(condroid_loader STATIC
  arch.cpp
  attach.cpp
  binding.cpp
  checks.cpp
  containers_json.cpp
  daemon.cpp
  enter.cpp
  interceptor.cpp
  libbpf_log.cpp
  lock.cpp
  nodes.cpp
  pins.cpp
  policy.cpp
  policy_store.cpp
  policy_table.cpp
  process.cpp
  scratch.cpp
  shapes.cpp
  stack_sync.cpp
  status.cpp
  tracee.cpp
)
target_link_libraries(condroid_loader
  PUBLIC condroid_base condroid_binder PkgConfig::libbpf
  PRIVATE interceptor_skeleton nlohmann_json::nlohmann_json)

add_subdirectory(inspect)
