// SPDX-License-Identifier: Apache-2.0
#include "android/servers.h"

#include "android/init_scripts.h"
#include "android/service_table.h"

#include <map>

namespace condroid::android {
namespace {

std::set<std::string> names_in_table(std::string_view program, binder::Release release) {
    const std::string_view file_name = program.substr(program.rfind('/') + 1);
    std::set<std::string> names;
    for (const ServiceRow& row : service_table())
        if (!row.program.empty() && file_name.starts_with(row.program) &&
            row.releases.contains(release))
            for (const ServiceRow::Name& name : row.names)
                if (name.releases.contains(release))
                    names.emplace(name.pattern);
    return names;
}

} // namespace

std::vector<Server> find_servers(Root& root, binder::Release release) {
    const InitScripts scripts = read_init_scripts(root);
    std::map<std::string, std::set<std::string>> names_by_program;
    std::set<std::string> needed = scripts.executed;
    for (const InitService& service : scripts.services) {
        std::set<std::string> names = names_in_table(service.program, release);
        names.insert(service.aidl_names.begin(), service.aidl_names.end());
        if (names.empty() || service.has_other_work || scripts.executed.contains(service.name))
            needed.insert(service.program);
        names_by_program[service.program].merge(names);
    }

    std::vector<Server> servers;
    for (auto& [program, names] : names_by_program)
        if (!needed.contains(program) && program.starts_with('/'))
            servers.push_back({program, std::move(names)});
    return servers;
}

} // namespace condroid::android
