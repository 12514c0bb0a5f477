# SPDX-License-Identifier: Apache-2.0
add_subdirectory(program)

add_library(condroid_relays STATIC
  launcher.cpp
  relay_pool.cpp
  relay_processes.cpp
)
target_link_libraries(condroid_relays PUBLIC condroid_launcher condroid_manager_common relay_image)
