# SPDX-License-Identifier: Apache-2.0
add_library(condroid_loader STATIC
  arch.cpp
  attach.cpp
  checks.cpp
  daemon.cpp
  interceptor.cpp
  libbpf_log.cpp
  nodes.cpp
  scratch.cpp
  shapes.cpp
  status.cpp
  tracee.cpp
)
target_link_libraries(condroid_loader
  PUBLIC condroid_binder condroid_policy
  PRIVATE interceptor_skeleton)
