// SPDX-License-Identifier: Apache-2.0
#include "node/engine_registration.h"

#include "base/file.h"
#include "node/log.h"
#include "runtime/engines/engines.h"

#include <fcntl.h>
#include <filesystem>
#include <nlohmann/json.hpp>
#include <sys/stat.h>

namespace condroid::node {
namespace {

constexpr std::string_view first_line =
    "\n# BEGIN condroid-bpf: `helm uninstall` removes these lines.\n";
constexpr std::string_view last_line = "\n# END condroid-bpf\n";

std::string without_our_lines(std::string text) {
    const std::size_t begin = text.find(first_line);
    if (const std::size_t end = text.find(last_line, begin); end != std::string::npos)
        text.erase(begin, end + last_line.size() - begin);
    return text;
}

/// The file keeps its mode and its owner, and a link to it stays a link. A node that lost these
/// settings in a power cut would start no pod, so they are written to the disk.
void rewrite_settings(const std::string& path, const std::string& text) {
    const std::filesystem::path file = std::filesystem::weakly_canonical(path);
    struct stat before {};
    if (::stat(file.c_str(), &before) < 0) {
        if (errno != ENOENT)
            throw os_error("examine " + path);
        make_folder(file.parent_path());
        before.st_mode = 0644;
        before.st_uid = before.st_gid = -1;
    }
    replace_file(file, text, before.st_mode & 0777);
    const Fd written = open_file(file, O_RDONLY);
    if (::fchown(written.get(), before.st_uid, before.st_gid) < 0 || ::fsync(written.get()) < 0)
        throw os_error("write " + path);
}

} // namespace

EngineRegistration::Record EngineRegistration::load() const {
    const auto text = try_read_file(record_);
    if (!text)
        return {};
    const nlohmann::json stored = nlohmann::json::parse(*text, nullptr, false);
    if (!stored.is_object())
        throw Error(record_ + " is damaged",
                    "remove it, and the lines of condroid-bpf in the engine's settings");
    return {stored.value("path", ""), stored.value("new_file", false),
            stored.value("needs_restart", false)};
}

void EngineRegistration::store(const Record& record) const {
    const nlohmann::json stored{{"path", record.path},
                                {"new_file", record.is_new_file},
                                {"needs_restart", record.needs_restart}};
    rewrite_settings(record_, stored.dump());
}

bool EngineRegistration::is_complete() const {
    return file_exists(record_) && !load().needs_restart;
}

void EngineRegistration::take_lines_out(const Record& record) const {
    const auto text = record.path.empty() ? std::nullopt : try_read_file(record.path);
    if (!text)
        return;
    const std::string rest = without_our_lines(*text);
    if (rest.empty() && record.is_new_file)
        std::filesystem::remove(record.path);
    else if (rest != *text)
        rewrite_settings(record.path, rest);
}

void EngineRegistration::add(const std::function<std::string()>& check) {
    Record record = load();
    try {
        if (check() == runtime::serves_no_kubernetes)
            return;
    } catch (const runtime::MissingRuntime& missing) {
        take_lines_out(record);
        const auto earlier = try_read_file(missing.path);
        record = {missing.path, !earlier, true};
        store(record);
        rewrite_settings(missing.path, earlier.value_or("") + std::string(first_line) +
                                           missing.lines + std::string(last_line));
        if (const auto fault = fault_of(check)) {
            take_lines_out(record);
            std::filesystem::remove(record_);
            throw Error(*fault);
        }
        log("added the runtime condroid to " + missing.path);
    }
    if (record.needs_restart)
        if (const auto fault = fault_of(restart_)) {
            remove();
            throw Error(*fault);
        }
    record.needs_restart = false;
    if (!is_complete())
        store(record);
}

void EngineRegistration::remove() {
    if (Record record = load(); !record.path.empty()) {
        record.needs_restart = true;
        store(record);
        take_lines_out(record);
        restart_();
        log("took the runtime condroid out of " + record.path);
    }
    std::filesystem::remove(record_);
}

} // namespace condroid::node
