# SPDX-License-Identifier: Apache-2.0
add_library(condroid_loader STATIC
  attach.cpp
  daemon.cpp
  device_entry.cpp
  format1.cpp
  frozen_manager.cpp
  guard.cpp
  handshake.cpp
  libbpf_log.cpp
  links.cpp
  load.cpp
  locate_manager.cpp
  method_specs.cpp
  missed_lookups.cpp
  probes.cpp
  programs.cpp
  status.cpp
  host/binder_driver.cpp
  host/binder_nodes.cpp
  host/binderfs.cpp
  host/checks.cpp
  inject/address_space.cpp
  inject/arch_arm64.cpp
  inject/arch_x86_64.cpp
  inject/call_site_finder.cpp
  inject/prepare_manager.cpp
  inject/saved_arguments.cpp
  inject/scratch.cpp
  inject/tracee.cpp
)
target_link_libraries(condroid_loader
  PUBLIC condroid_binder condroid_policy
  PRIVATE format1_skeleton guard_skeleton locate_skeleton probes_skeleton saved_skeleton)

if(NOT CMAKE_SYSTEM_PROCESSOR STREQUAL aarch64)
  find_library(CAPSTONE_LIBRARY capstone REQUIRED)
  target_link_libraries(condroid_loader PRIVATE ${CAPSTONE_LIBRARY})
endif()
