# SPDX-License-Identifier: Apache-2.0
add_library(condroid_manager STATIC
  aidl_manager.cpp
  callbacks.cpp
  clients.cpp
  directory.cpp
  directory_records.cpp
  directory_watches.cpp
  legacy_manager.cpp
  manager.cpp
  readiness.cpp
  records.cpp
  registry.cpp
  request.cpp
  system_transactions.cpp
)
target_link_libraries(condroid_manager PUBLIC condroid_binder)
