# SPDX-License-Identifier: Apache-2.0
add_library(condroid_loader STATIC
  address_space.cpp
  arch_arm64.cpp
  arch_x86_64.cpp
  attach.cpp
  checks.cpp
  daemon.cpp
  entry.cpp
  format1.cpp
  guard.cpp
  interceptor.cpp
  judge.cpp
  libbpf_log.cpp
  links.cpp
  locate.cpp
  misses.cpp
  nodes.cpp
  prepare.cpp
  probes.cpp
  programs.cpp
  saved_arguments.cpp
  scratch.cpp
  shapes.cpp
  status.cpp
  survey.cpp
  tracee.cpp
)
target_link_libraries(condroid_loader
  PUBLIC condroid_binder condroid_policy
  PRIVATE format1_skeleton guard_skeleton locate_skeleton probes_skeleton saved_skeleton)
