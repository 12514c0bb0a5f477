// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/error.h"

#include <map>

namespace condroid::node {

/// The files of the ConfigMap by name: condroid.toml, and those that its feeds read.
using ConfigFiles = std::map<std::string, std::string>;

inline constexpr const char* config_name = "condroid.toml";

/// A configuration that cannot be put in force.
class ConfigRejected : public Error {
public:
    explicit ConfigRejected(const Error& cause)
        : Error(std::string("the ConfigMap is not in force: ") + cause.what(), cause.fix()) {}
};

/// The folder with one version of a mounted ConfigMap. The kubelet replaces all files in one step,
/// by turning a link to another folder.
std::string current_version(const std::string& mount);

/// Throws ConfigRejected.
ConfigFiles read_config_files(const std::string& folder);

/// Checks all that does not depend on a node. Throws ConfigRejected.
void check_config(const std::string& folder);

} // namespace condroid::node
