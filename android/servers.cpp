// SPDX-License-Identifier: Apache-2.0
#include "android/servers.h"

#include "android/service_table.h"
#include "base/text.h"

#include <algorithm>
#include <map>
#include <sstream>

namespace condroid::android {
namespace {

using Words = std::vector<std::string>;

/// Ten times what the .rc files of a real system have together.
constexpr std::size_t max_bytes = 8 << 20;

struct InitService {
    std::string name;
    std::string program;
    std::set<std::string> aidl_names;
    bool has_other_work = false;
};

/// Splits a file as init does: a backslash continues a line, and a word that begins with # ends it.
std::vector<Words> statements_of(const TextFile& file) {
    std::vector<Words> statements;
    bool continued = false;
    for (const std::string_view raw : split(file.text, '\n')) {
        std::string_view line = trim(raw);
        if (!continued)
            statements.emplace_back();
        continued = line.ends_with('\\');
        line.remove_suffix(continued);
        std::istringstream words{std::string(line)};
        for (std::string word; words >> word;) {
            if (word.starts_with('#')) {
                continued = false;
                break;
            }
            std::erase(word, '"');
            statements.back().push_back(std::move(word));
        }
    }
    std::erase(statements, Words());
    return statements;
}

class InitScripts {
public:
    void add(const TextFile& file) {
        bool in_service = false;
        for (const Words& words : statements_of(file)) {
            const std::string& keyword = words.front();
            if (keyword == "service" || keyword == "on" || keyword == "import")
                in_service = keyword == "service" && words.size() >= 3;
            if (keyword == "service" && in_service) {
                // An argument that is no option may be a script, for an interpreter that others
                // use.
                const bool has_operand = std::any_of(words.begin() + 3, words.end(),
                                                     [](auto& w) { return !w.starts_with('-'); });
                services.push_back({words[1], words[2], {}, has_operand});
            } else if (keyword == "interface" && in_service) {
                if (words.size() == 3 && words[1] == "aidl")
                    services.back().aidl_names.insert(words[2]);
                else
                    services.back().has_other_work = true;
            } else if (std::ranges::any_of(words, [](auto& w) { return w.starts_with("exec"); })) {
                executed.insert(words.begin(), words.end());
            }
        }
    }

    std::vector<InitService> services;
    /// The words of every `exec`, `exec_start` and `exec_background`: programs and services' names.
    std::set<std::string> executed;
};

InitScripts read_scripts(Root& root) {
    InitScripts scripts;
    std::size_t bytes = 0;
    for (const std::string partition : {"/system", "/system_ext", "/vendor", "/odm", "/product"})
        for (const char* folder : {"/etc/init", "/etc/init/hw"})
            for (const std::string& path : root.list(partition + folder)) {
                const auto file = path.ends_with(".rc") ? root.read(path) : std::nullopt;
                if (!file)
                    continue;
                bytes += file->text.size();
                if (bytes > max_bytes)
                    throw Error("the .rc files have more than 8 MiB together",
                                "correct that in the container's image");
                scripts.add(*file);
            }
    return scripts;
}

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
    const InitScripts scripts = read_scripts(root);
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
