# SPDX-License-Identifier: Apache-2.0
add_library(condroid_containers STATIC
  container_info_cache.cpp
  container_scope.cpp
  lazy_service_starter.cpp
  policy_enforcer.cpp
  rate_limited_log.cpp
  service_manager.cpp
  worker_pool.cpp
)
target_link_libraries(condroid_containers PUBLIC condroid_android condroid_loader condroid_manager)
