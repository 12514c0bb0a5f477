# SPDX-License-Identifier: Apache-2.0
add_library(condroid_stack STATIC
  container_manager_service.cpp
  container_names.cpp
  front_command.cpp
  stack.cpp
)
target_link_libraries(condroid_stack PUBLIC condroid_container PRIVATE condroid_policy)
