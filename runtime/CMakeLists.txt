# SPDX-License-Identifier: Apache-2.0

embed_program(servicemanager_stub servicemanager_stub.cpp stub_log.cpp ../android/signals.c)
target_link_libraries(servicemanager_stub PRIVATE Threads::Threads)
embed_program(idle_stub idle_stub.c ../android/signals.c)
target_compile_options(idle_stub PRIVATE -ffreestanding -fno-stack-protector)
target_link_options(idle_stub PRIVATE -nostdlib)

find_package(tomlplusplus REQUIRED)

add_library(condroid_runtime STATIC
  added_files.cpp
  admission.cpp
  apparmor.cpp
  camera_files.cpp
  container_root.cpp
  device_lease.cpp
  engine_checks.cpp
  engine_name.cpp
  engines/containerd.cpp
  engines/docker.cpp
  engines/drop_ins.cpp
  engines/settings.cpp
  hardware_setup.cpp
  hook.cpp
  hook_input.cpp
  hook_main.cpp
  host.cpp
  host_checks.cpp
  joined_container.cpp
  lxc.cpp
  mount_plan.cpp
  oci_spec.cpp
  real_runtime.cpp
  runc_arguments.cpp
  skip_servers.cpp
  spare_devices.cpp
  sysctls.cpp
  waydroid.cpp
  waydroid_protocol.cpp
)
target_link_libraries(condroid_runtime
  PUBLIC condroid_config condroid_hardware nlohmann_json::nlohmann_json idle_stub_image servicemanager_stub_image
  PRIVATE tomlplusplus::tomlplusplus)

add_executable(condroid-runtime main.cpp)
target_link_libraries(condroid-runtime PRIVATE condroid_runtime)
install(TARGETS condroid-runtime)
