// SPDX-License-Identifier: Apache-2.0
#include "node/config_map.h"

#include "base/file.h"
#include "config/feeds.h"
#include "hardware/hardware.h"

#include <algorithm>
#include <filesystem>

namespace condroid::node {
namespace {

/// Whether a feed reads a device, a server or a file of the node, or may need its ffmpeg.
bool needs_node(const Config::FeedEntry& feed) {
    return std::ranges::any_of(feed.source, [](const auto& entry) {
        const auto& [key, value] = entry;
        return value.starts_with('/') || key == "camera" || key == "gpsd" || key == "iio";
    });
}

} // namespace

std::string current_version(const std::string& mount) {
    std::error_code no_link;
    return std::filesystem::path(mount) / std::filesystem::read_symlink(mount + "/..data", no_link);
}

ConfigFiles read_config_files(const std::string& folder) try {
    ConfigFiles files;
    for (const std::string& name : list_folder(folder))
        if (!name.starts_with(".."))
            files.emplace(name, read_file(std::filesystem::path(folder) / name));
    if (!files.contains(config_name))
        throw Error(std::string("it has no key ") + config_name, "add that key");
    return files;
} catch (const Error& error) {
    throw ConfigRejected(error);
}

void check_config(const std::string& folder) {
    const ConfigFiles files = read_config_files(folder);
    try {
        Config config = Config::parse(TextFile::decode(config_name, files.at(config_name)));
        std::erase_if(config.feeds, needs_node);
        read_declared_feeds(config, [&](const FeedSource& source, const std::string&) {
            return hardware::prepare_feed(source, folder);
        });
    } catch (const Error& error) {
        throw ConfigRejected(error);
    }
}

} // namespace condroid::node
