// SPDX-License-Identifier: Apache-2.0
#include "policy/server_records.h"

#include "base/error.h"
#include "base/file.h"
#include "base/text.h"
#include "policy/run_paths.h"

#include <array>
#include <climits>
#include <cstdio>
#include <fmt/core.h>
#include <set>

namespace condroid {
namespace {

/// It allocates nothing, so a record can always be removed.
struct RecordPath {
    RecordPath(const std::string& folder, const char* state, int container, pid_t pid) noexcept {
        std::snprintf(text.data(), text.size(), "%s/%s/%d.%d", folder.c_str(), state, container,
                      pid);
    }
    const char* c_str() const noexcept { return text.data(); }

    std::array<char, 96> text{};
};

std::string name_of_failure(int container, const Process& server) {
    return fmt::format("{}.{}.{}", container, server.pid, server.start_time);
}

/// Returns nothing if the link is absent.
std::optional<std::string> read_record(const std::string& path) {
    std::array<char, PATH_MAX> target{};
    if (::readlink(path.c_str(), target.data(), target.size() - 1) >= 0)
        return target.data();
    if (errno == ENOENT)
        return std::nullopt;
    throw os_error("read " + path);
}

void write_record(const char* path, const std::string& target) {
    ::unlink(path);
    if (::symlink(target.c_str(), path) < 0)
        throw os_error(fmt::format("create {}", path));
}

/// Removes the records of the processes that have ended.
ContainerProcesses read_running(const std::string& folder) {
    ContainerProcesses running;
    for (const std::string& name : list_folder(folder)) {
        const std::string path = fmt::format("{}/{}", folder, name);
        const std::optional<std::string> target = read_record(path);
        if (!target)
            continue;
        const std::size_t dot = name.find('.');
        const auto container = parse_number(name.substr(0, dot));
        const auto pid = parse_number(name.substr(dot + 1));
        const auto start_time = parse_number(*target);
        if (!container || !pid || !start_time)
            throw Error(path + " is no record of a server", "remove it");
        if (const Process process{static_cast<int>(*pid), *start_time}; process.alive())
            running[static_cast<int>(*container)].push_back(process);
        else
            ::unlink(path.c_str());
    }
    return running;
}

} // namespace

ContainerProcesses read_lost_servers(std::uint64_t device) {
    return read_running(run_paths::registrants(device) + "/lost");
}

RestartFailures::RestartFailures(std::uint64_t device)
    : folder_(run_paths::registrants(device) + "/unrestartable") {}

void RestartFailures::record(int container, const Process& server, const std::string& cause) const {
    make_folder(folder_);
    write_record(fmt::format("{}/{}", folder_, name_of_failure(container, server)).c_str(), cause);
}

std::optional<std::string> RestartFailures::cause_for(int container, const Process& server) const {
    return read_record(fmt::format("{}/{}", folder_, name_of_failure(container, server)));
}

void RestartFailures::keep_only(const ContainerProcesses& lost) const {
    std::set<std::string> kept;
    for (const auto& [container, servers] : lost)
        for (const Process& server : servers)
            kept.insert(name_of_failure(container, server));
    for (const std::string& name : list_folder(folder_))
        if (!kept.contains(name))
            ::unlink(fmt::format("{}/{}", folder_, name).c_str());
}

struct ServerRecords::Record {
    Record(ServerRecords& owner, Key id) : records(owner), key(std::move(id)) {}
    Record(const Record&) = delete;
    ~Record() {
        ::unlink(path.c_str());
        records.registered_.erase(key);
    }

    ServerRecords& records;
    const Key key;
    const RecordPath path{records.folder_, "registered", key.first, key.second};
    std::uint64_t start_time = 0;
};

ServerRecords::ServerRecords(std::uint64_t device)
    : folder_(run_paths::registrants(device)), restart_failures_(device) {}

void ServerRecords::load(bool took_over) {
    const std::string registered = folder_ + "/registered";
    const std::string lost = folder_ + "/lost";
    for (const std::string& folder : {folder_, registered, lost})
        make_folder(folder);

    // A server that has registered again since it failed to restart is given another try.
    restart_failures_.keep_only(read_running(lost));
    if (!took_over)
        for (const std::string& name : list_folder(registered))
            if (const std::string path = fmt::format("{}/{}", registered, name);
                std::rename(path.c_str(), fmt::format("{}/{}", lost, name).c_str()) < 0)
                throw os_error("move " + path);
    lost_ = read_running(lost);
}

std::shared_ptr<const void> ServerRecords::record(int container, const Process& process) {
    const Key key(container, process.pid);
    const auto known = registered_.find(key);
    const std::shared_ptr<Record> record =
        known == registered_.end() ? std::make_shared<Record>(*this, key) : known->second.lock();
    registered_.try_emplace(key, record);
    if (process.start_time == 0 || process.start_time == record->start_time)
        return record;

    write_record(record->path.c_str(), std::to_string(process.start_time));
    record->start_time = process.start_time;

    if (const auto lost = lost_.find(container); lost != lost_.end()) {
        ::unlink(RecordPath(folder_, "lost", container, process.pid).c_str());
        std::erase_if(lost->second, [&](const Process& one) { return one.pid == process.pid; });
    }
    return record;
}

void ServerRecords::remove_container(int container) noexcept {
    if (const auto lost = lost_.extract(container))
        for (const Process& process : lost.mapped())
            ::unlink(RecordPath(folder_, "lost", container, process.pid).c_str());
}

} // namespace condroid
