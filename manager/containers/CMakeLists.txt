# SPDX-License-Identifier: Apache-2.0
# The manager's state and rules, which reach the kernel only through system.h.
add_library(condroid_container_manager STATIC
  container_info_cache.cpp
  container_manager.cpp
  container_manager_control.cpp
  container_scope.cpp
  current_policy.cpp
  handover.cpp
  owed_notices.cpp
  registry_identity.cpp
  relayed_shares.cpp
)
target_link_libraries(condroid_container_manager PUBLIC condroid_loader condroid_relays)

# What stands behind that header on a real host.
add_library(condroid_containers STATIC
  container_freezer.cpp
  descriptor_closer.cpp
  handover_host.cpp
  init_client.cpp
  manager_device.cpp
  policy_enforcer.cpp
  root_reader.cpp
  server_restarter.cpp
  service_manager.cpp
  thaw_watchdog.cpp
  worker_pool.cpp
)
target_link_libraries(condroid_containers PUBLIC condroid_container_manager)
