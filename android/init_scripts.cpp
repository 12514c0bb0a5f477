// SPDX-License-Identifier: Apache-2.0
#include "android/init_scripts.h"

#include "base/text.h"

#include <algorithm>
#include <fmt/core.h>
#include <sstream>

namespace condroid::android {
namespace {

using Words = std::vector<std::string>;

/// Ten times what the .rc files of a real system have together.
constexpr std::size_t max_bytes = 8 << 20;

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

void add_file(InitScripts& scripts, const TextFile& file) {
    InitService* service = nullptr;
    for (const Words& words : statements_of(file)) {
        const std::string& keyword = words.front();
        if (keyword == "service" && words.size() >= 3) {
            // An argument that is no option may be a script, for an interpreter that others use.
            const bool has_operand = std::any_of(words.begin() + 3, words.end(),
                                                 [](auto& w) { return !w.starts_with('-'); });
            service =
                &scripts.services.emplace_back(InitService{words[1], words[2], {}, has_operand});
        } else if (keyword == "service" || keyword == "on" || keyword == "import") {
            service = nullptr;
        } else if (service && keyword == "interface") {
            if (words.size() == 3 && words[1] == "aidl")
                service->aidl_names.insert(words[2]);
            else
                service->has_other_work = true;
        } else if (service && keyword == "reboot_on_failure") {
            service->reboots_on_failure = true;
        } else if (std::ranges::any_of(words, [](auto& w) { return w.starts_with("exec"); })) {
            scripts.executed.insert(words.begin(), words.end());
        }
    }
}

} // namespace

InitScripts read_init_scripts(Root& root) {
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
                add_file(scripts, *file);
            }
    return scripts;
}

// A process may rewrite its command line, and a service may name its program through a link. So the
// files themselves are compared.
std::string restartable_service(Root& root, const InitScripts& scripts, const Fd& program) {
    constexpr const char* fix = "restart the container";
    std::optional<std::string> name;
    for (const InitService& service : scripts.services) {
        if (!service.program.starts_with('/') || !root.leads_to(service.program, program))
            continue;
        if (service.reboots_on_failure)
            throw Error(fmt::format("its service '{}' has reboot_on_failure", service.name), fix);
        if (name && name != service.name)
            throw Error(fmt::format("both '{}' and '{}' run its program", *name, service.name),
                        fix);
        name = service.name;
    }
    if (!name)
        throw Error("no .rc file outside the APEXes has a service that runs its program", fix);
    return *name;
}

} // namespace condroid::android
