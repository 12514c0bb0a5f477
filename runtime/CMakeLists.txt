# SPDX-License-Identifier: Apache-2.0
add_library(condroid_runtime STATIC
  device_lease.cpp
  engine_checks.cpp
  hook.cpp
  hook_input.cpp
  host.cpp
  lxc.cpp
  mount_plan.cpp
  oci_spec.cpp
  runc_arguments.cpp
  waydroid.cpp
)
target_link_libraries(condroid_runtime PUBLIC condroid_config nlohmann_json::nlohmann_json)

add_executable(condroid-runtime main.cpp)
target_link_libraries(condroid-runtime PRIVATE condroid_runtime)
install(TARGETS condroid-runtime)
