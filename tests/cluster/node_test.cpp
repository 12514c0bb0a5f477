// SPDX-License-Identifier: Apache-2.0
// What the chart's pod does to the files of a node.
#include "base/file.h"
#include "node/config_map.h"
#include "node/engine_registration.h"
#include "node/owned_files.h"
#include "runtime/engines/engines.h"
#include "tests/guest/lib/image.h"

#include <doctest/doctest.h>
#include <fcntl.h>

using namespace condroid;
using namespace condroid::node;
using doctest::Contains;
namespace fs = std::filesystem;

namespace {

struct NodeRoot {
    std::string at(const char* path) const { return root.path + path; }

    /// Every path, with the content of each file.
    std::map<std::string, std::string> tree() const {
        std::map<std::string, std::string> found;
        for (const fs::directory_entry& entry : fs::recursive_directory_iterator(root.path))
            found[entry.path()] = entry.is_regular_file() ? read_file(entry.path()) : "";
        return found;
    }

    const test::Image root;
    const std::string record = at("/opt/ours/files");
};

struct EngineNode : NodeRoot {
    std::string check() const {
        if (try_read_file(settings).value_or("").find("[condroid]") == std::string::npos)
            throw runtime::MissingRuntime("no runtime", "add this", settings, "[condroid]");
        return takes_lines ? "in order" : throw Error("bad settings", "mend them");
    }
    void add() {
        registration.add([this] { return check(); });
    }

    const std::string settings = at("/config.toml");
    bool takes_lines = true;
    int restarts = 0;
    int failing_restarts = 0;
    EngineRegistration registration{at("/record"), [this] {
                                        if (++restarts <= failing_restarts)
                                            throw Error("it does not start", "see its log");
                                    }};
};

} // namespace

TEST_CASE_FIXTURE(NodeRoot,
                  "an upgrade can be undone, and an uninstall leaves the node as it was") {
    root.write("/etc/theirs", "theirs");
    const auto bare = tree();
    OwnedFiles first(record);
    CHECK(first.put(at("/opt/ours/lib/1/libc"), "1"));
    CHECK(first.put(at("/opt/ours/bin/program"), "1"));
    CHECK(first.put_link(at("/etc/ours/runtime"), "/nowhere"));
    first.commit();
    const auto installed = tree();
    const Fd running = open_file(at("/opt/ours/bin/program"), O_PATH);

    const auto upgrade = [&] {
        OwnedFiles files(record);
        CHECK_FALSE(files.put_link(at("/etc/ours/runtime"), "/nowhere"));
        CHECK(files.put(at("/opt/ours/lib/2/libc"), "2"));
        CHECK(files.put(at("/opt/ours/bin/program"), "2"));
        CHECK_FALSE(files.put(at("/opt/ours/bin/program"), "2"));
        files.remove_others_below(at("/opt/ours"));
        return files;
    };
    upgrade().undo();
    CHECK(tree() == installed);
    CHECK(is_same_file(running, open_file(at("/opt/ours/bin/program"), O_PATH)));

    SUBCASE("after a whole upgrade") {
        upgrade().commit();
        CHECK(list_folder(at("/opt/ours/lib")) == std::vector<std::string>{"2"});
        CHECK(list_folder(at("/opt/ours/bin")) == std::vector<std::string>{"program"});
    }
    SUBCASE("after one that was killed") {
        upgrade();
    }
    OwnedFiles(record).remove_all();
    CHECK(tree() == bare);
}

TEST_CASE_FIXTURE(NodeRoot, "a file that is not ours is neither replaced nor removed") {
    root.write("/opt/ours/theirs", "theirs");
    const auto bare = tree();
    OwnedFiles files(record);
    files.put(at("/opt/ours/program"), "1");
    CHECK_THROWS_WITH(files.put(at("/opt/ours/theirs"), "theirs"), Contains("on the node already"));
    files.remove_others_below(at("/opt/ours"));
    files.remove_all();
    CHECK(tree() == bare);
}

TEST_CASE_FIXTURE(EngineNode,
                  "an engine is restarted once, and gets its settings back byte for byte") {
    SUBCASE("a file without a last newline") {
        root.write("/config.toml", "version = 2\r\n# ours");
    }
    SUBCASE("an empty file") {
        root.write("/config.toml", "");
    }
    SUBCASE("no file") {}
    const auto bare = tree();
    add();
    add();
    CHECK(restarts == 1);
    CHECK(registration.is_complete());
    registration.remove();
    CHECK(restarts == 2);
    CHECK(tree() == bare);
}

TEST_CASE_FIXTURE(EngineNode, "an engine that does not take the runtime keeps its settings") {
    root.write("/config.toml", "version = 2\n");
    const auto bare = tree();
    SUBCASE("it cannot read them") {
        takes_lines = false;
        CHECK_THROWS_WITH(add(), "bad settings");
        CHECK(restarts == 0);
    }
    SUBCASE("it does not start with them") {
        failing_restarts = 1;
        CHECK_THROWS_WITH(add(), "it does not start");
        CHECK(restarts == 2);
    }
    CHECK_FALSE(registration.is_complete());
    CHECK(tree() == bare);
}

TEST_CASE_FIXTURE(EngineNode, "a runtime that the operator has added stays") {
    root.write("/config.toml", "[condroid]\n");
    const auto bare = tree();
    add();
    CHECK(registration.is_complete());
    registration.remove();
    CHECK(restarts == 0);
    CHECK(tree() == bare);
}

TEST_CASE_FIXTURE(NodeRoot,
                  "CRI-O gets a file of its own, with the monitor of its other runtimes") {
    root.write("/etc/crio/crio.conf.d/10-crio.conf",
               "[crio.runtime.runtimes.crun]\nmonitor_path = '/conmon'\n");
    const auto bare = tree();
    EngineRegistration registration(at("/record"), [] {});
    registration.add(
        [&] { return runtime::check_crio({.wrapper = "/bin/sh", .root = root.path}); });
    CHECK(read_file(at("/etc/crio/crio.conf.d/50-condroid.conf"))
              .find("monitor_path = \"/conmon\"") != std::string::npos);
    registration.remove();
    CHECK(tree() == bare);
}

TEST_CASE_FIXTURE(NodeRoot, "a ConfigMap is checked as far as that needs no node") {
    fs::create_symlink("..1", at("/..data"));
    const auto check = [&](const std::string& text) {
        root.write("/..1/condroid.toml", text);
        check_config(current_version(root.path));
    };
    root.write("/..1/route.gpx",
               R"(<gpx><trk><trkseg><trkpt lat="5" lon="6"/></trkseg></trk></gpx>)");
    CHECK_THROWS_WITH(check_config(current_version(root.path)), Contains("no key condroid.toml"));
    CHECK_NOTHROW(check("\xef\xbb\xbfversion = 1\r\nfeed = { gps = 'route.gpx' }\r\n"));
    CHECK_NOTHROW(check("version = 1\nfeed = { gps = '/dev/ttyUSB9' }"));
    CHECK_THROWS_WITH(check("version = 1\nfeed = { gps = 'rout.gpx' }"),
                      Contains("condroid.toml:2: "));
    CHECK_THROWS_AS(check("version = 1\nshares = []"), ConfigRejected);
}
