// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "android/servers.h"
#include "policy/policy_table.h"

/// The servers that a container does not start, because it borrows all of their names.
namespace condroid {

/// Whether each of the server's names is shared with the container by someone else, and no such
/// share has `keep_own`.
bool is_borrowed(const android::Server& server, int container, const PolicyTable& table);

/// Notes which servers a container's image has, and which of them it was started without.
void record_servers(const Container& container, const std::vector<android::Server>& servers,
                    const std::set<std::string>& skipped_programs);

/// For each running container that was started without a server which it no longer borrows, the
/// program of one such server.
std::map<int, std::string> missing_servers(const Policy& policy);

/// One note for each server that a running container would now start or skip, unlike before.
std::vector<std::string> restart_notes(const Policy& before, const Policy& after);

} // namespace condroid
