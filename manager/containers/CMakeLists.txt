# SPDX-License-Identifier: Apache-2.0
add_library(condroid_containers STATIC
  container_freezer.cpp
  container_info_cache.cpp
  container_init.cpp
  container_scope.cpp
  descriptor_closer.cpp
  handover.cpp
  init_client.cpp
  manager_device.cpp
  policy_enforcer.cpp
  policy_view.cpp
  quotas.cpp
  rate_limited_log.cpp
  registry_identity.cpp
  server_restarter.cpp
  service_manager.cpp
  worker_pool.cpp
  ../relay/launcher.cpp
  ../relay/relay_pool.cpp
  ../relay/relayed_shares.cpp
)
target_link_libraries(condroid_containers
  PUBLIC condroid_android condroid_loader condroid_manager relay_image)
