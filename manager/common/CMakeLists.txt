# SPDX-License-Identifier: Apache-2.0
add_library(condroid_manager_common STATIC
  backlog.cpp
  container_init.cpp
  log_writer.cpp
  quotas.cpp
  rate_limited_log.cpp
)
target_link_libraries(condroid_manager_common PUBLIC condroid_android condroid_manager condroid_policy)
