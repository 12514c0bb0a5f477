# SPDX-License-Identifier: Apache-2.0
pkg_check_modules(libcurl REQUIRED IMPORTED_TARGET libcurl)

add_library(condroid_node STATIC
  agent.cpp
  cluster.cpp
  config_map.cpp
  engine_registration.cpp
  installation.cpp
  kube_api.cpp
  owned_files.cpp
  systemd.cpp
)
target_link_libraries(condroid_node PUBLIC condroid_runtime PRIVATE condroid_inspect PkgConfig::libcurl)

# It is not installed: scripts/package --image puts it into the image.
add_executable(condroid-node main.cpp)
target_link_libraries(condroid-node PRIVATE condroid_node)
