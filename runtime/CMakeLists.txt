# SPDX-License-Identifier: Apache-2.0

# A static program cannot be linked with a sanitizer, whatever the rest of the build uses.
add_executable(servicemanager_stub servicemanager_stub.cpp)
set_target_properties(servicemanager_stub PROPERTIES
  RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
target_compile_options(servicemanager_stub PRIVATE -fno-sanitize=all)
target_link_options(servicemanager_stub PRIVATE -fno-sanitize=all -static -s LINKER:--gc-sections)
set(stub ${CMAKE_CURRENT_BINARY_DIR}/servicemanager_stub)
set_source_files_properties(servicemanager_image.cpp PROPERTIES
  OBJECT_DEPENDS ${stub} COMPILE_OPTIONS -Wa,-I${CMAKE_CURRENT_BINARY_DIR})

add_library(condroid_runtime STATIC
  device_lease.cpp
  engine_checks.cpp
  hook.cpp
  hook_input.cpp
  hook_main.cpp
  host.cpp
  host_checks.cpp
  lxc.cpp
  mount_plan.cpp
  oci_spec.cpp
  runc_arguments.cpp
  servicemanager_image.cpp
  spare_devices.cpp
  waydroid.cpp
)
add_dependencies(condroid_runtime servicemanager_stub)
target_link_libraries(condroid_runtime PUBLIC condroid_config nlohmann_json::nlohmann_json)

add_executable(condroid-runtime main.cpp)
target_link_libraries(condroid-runtime PRIVATE condroid_runtime)
install(TARGETS condroid-runtime)
