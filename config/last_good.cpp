// SPDX-License-Identifier: Apache-2.0
#include "config/last_good.h"

#include "base/file.h"
#include "base/text.h"
#include "policy/run_paths.h"

#include <filesystem>

namespace condroid {

// The address of a camera may hold a password, so only root can read the copy.
void remember_applied(const Config& config) {
    if (std::error_code absent;
        std::filesystem::equivalent(config.source.name, default_config_path, absent))
        replace_file(run_paths::applied_config(), config.source.text, 0600);
}

std::optional<Config> find_last_good(const std::optional<std::string>& path,
                                     const std::function<void(const Error&)>& complain) {
    try {
        return Config::find(path);
    } catch (const Error& fault) {
        if (path.value_or(default_config_path) != default_config_path ||
            !file_exists(run_paths::applied_config()))
            throw;
        complain(fault);
        return Config::read(run_paths::applied_config());
    }
}

void record_rejection(const std::optional<Error>& fault) {
    const std::string path = run_paths::rejected_config();
    make_folder(run_paths::folder());
    if (fault)
        replace_file(path, printable(fault->what()) + '\n' + printable(fault->fix()));
    else if (::unlink(path.c_str()) < 0 && errno != ENOENT)
        throw os_error("remove " + path);
}

std::optional<Error> config_fault(const std::optional<std::string>& path) {
    try {
        Config::find(path);
        const auto rejection = try_read_file(run_paths::rejected_config());
        if (!rejection)
            return std::nullopt;
        const std::vector<std::string_view> lines = split(*rejection, '\n');
        return Error(std::string(lines.front()), std::string(lines.back()));
    } catch (const Error& fault) {
        return fault;
    }
}

} // namespace condroid
