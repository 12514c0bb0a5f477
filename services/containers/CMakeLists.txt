# SPDX-License-Identifier: Apache-2.0
add_library(condroid_containers STATIC
  container_manager.cpp
  container_scope.cpp
  journal.cpp
  staff.cpp
  starter.cpp
  systems.cpp
)
target_link_libraries(condroid_containers PUBLIC condroid_android condroid_loader condroid_manager)
