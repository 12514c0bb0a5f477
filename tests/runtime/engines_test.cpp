// SPDX-License-Identifier: Apache-2.0
// What `doctor` makes of the engines' settings. The suite "real" runs the programs of the tree that
// CONDROID_ENGINES names, as scripts/check-engines does.
#include "base/child_process.h"
#include "base/error.h"
#include "base/file.h"
#include "runtime/engines/engines.h"

#include <doctest/doctest.h>
#include <filesystem>
#include <fmt/core.h>
#include <regex>

using namespace condroid;
using namespace condroid::runtime;
using namespace std::string_literals;
namespace fs = std::filesystem;

namespace {

using Words = std::vector<std::string>;

const std::string docker_file = "/etc/docker/daemon.json";
const std::string containerd_file = "/etc/containerd/config.toml";
const std::string podman_folder = "/etc/containers/containers.conf.d";
const std::string crio_folder = "/etc/crio/crio.conf.d";
const std::string good = "its settings have the runtime condroid";

bool has(const std::string& text, const std::string& part) {
    return text.find(part) != std::string::npos;
}

/// A root with condroid-runtime and one engine's files, in which @ stands for the root.
class Host {
public:
    explicit Host(std::string (*check)(const Engine&), const std::string& answer = "")
        : check_(check) {
        engine.root = fs::temp_directory_path() / "condroid-XXXXXX";
        REQUIRE(::mkdtemp(engine.root.data()));
        engine.wrapper = engine.root + "/condroid-runtime";
        replace_file(engine.wrapper, "", 0755);
        engine.run = [this, answer](const Words&) { return expand(answer); };
    }
    Host(const Host&) = delete;
    ~Host() { fs::remove_all(engine.root); }

    std::string expand(const std::string& text) const {
        return std::regex_replace(text, std::regex("@"), engine.root);
    }
    void write(const std::string& path, const std::string& text) const {
        fs::create_directories(fs::path(engine.root + path).parent_path());
        replace_file(engine.root + path, expand(text));
    }
    /// The message, or the cause and the fix.
    std::string finding() const {
        try {
            return check_(engine);
        } catch (const Error& error) {
            return error.what() + "\n"s + error.fix();
        }
    }

    /// Does what the fix says, as a user with an editor. `old` is a runtime that it says to
    /// replace.
    void follow(const std::string& old = "") const {
        const std::string report = finding();
        std::smatch parts;
        REQUIRE_MESSAGE(
            std::regex_search(report, parts, std::regex("\n(.*?) (/[^ ,:]+)(.*):\n([^]+)")),
            report);
        const std::string action = parts[1], path = parts[2], place = parts[3], lines = parts[4];
        std::string text = try_read_file(path).value_or("");
        if (action == "write this to")
            text = lines;
        else if (action == "add this to the end of")
            text += "\n" + lines;
        else if (action == "replace the runtime in")
            text.replace(text.find(expand(old)), expand(old).size(), lines);
        else
            text.insert(text.find('{', has(place, "runtimes") ? text.find("runtimes") : 0) + 1,
                        lines);
        write(path.substr(engine.root.size()), text);
    }

    /// The tree's own loader runs the program, which may need a later C library.
    void use_real(const std::string& program) {
        const std::string tree = std::getenv("CONDROID_ENGINES");
        const std::string libraries = tree + "/usr/lib/x86_64-linux-gnu";
        engine.run = [=](Words words) {
            words.insert(words.begin(), {"/usr/bin/env", "PATH=" + tree + "/usr/sbin",
                                         libraries + "/ld-linux-x86-64.so.2", "--library-path",
                                         libraries, tree + program});
            return output_of(words, "");
        };
    }

    Engine engine;

private:
    std::string (*check_)(const Engine&);
};

#define CHECK_FINDS(host, part)                                                                    \
    do {                                                                                           \
        const std::string finding = (host).finding();                                              \
        CHECK_MESSAGE(has(finding, (host).expand(part)), finding);                                 \
    } while (false)

const std::string docker_runtime = R"("runtimes": {"condroid": {"path": "@/condroid-runtime"}})";

void follow_docker_advice(const Host& host) {
    host.follow();
    CHECK_FINDS(host, good);
    for (const std::string text : {"", " {\r\n}\r\n", R"({"debug": true})", R"({"runtimes": {}})",
                                   R"({"debug": true, "runtimes": {"crun": {"path": "crun"}}})"}) {
        CAPTURE(text);
        host.write(docker_file, text);
        CHECK_FINDS(host, "it lacks the runtime");
        host.follow();
        CHECK_FINDS(host, good);
    }
}

std::string containerd_runtime(const std::string& plugin, const std::string& program) {
    return fmt::format("[plugins.\"{}\".containerd.runtimes.condroid]\n"
                       "runtime_type = \"io.containerd.runc.v2\"\n"
                       "options = {{ BinaryName = \"{}\" }}\n",
                       plugin, program);
}

/// What `containerd config dump` prints by default, for files of this version.
std::string containerd_dump(int version) {
    return fmt::format("time=\"now\" level=warning msg=\"a line of the log\"\n"
                       "version = {}\n"
                       "imports = ['@/etc/containerd/conf.d/a.toml']\n"
                       "[plugins.'{}'.containerd]\n"
                       "default_runtime_name = 'runc'\n"
                       "runtimes.runc.options.SystemdCgroup = true\n",
                       version,
                       version < 3 ? "io.containerd.grpc.v1.cri" : "io.containerd.cri.v1.runtime");
}

bool lacks_real_engines() {
    return std::getenv("CONDROID_ENGINES") == nullptr;
}

} // namespace

TEST_CASE("Docker: the advice fits the file that is there") {
    follow_docker_advice(Host(check_docker));
}

TEST_CASE("Docker: text that only mentions the runtime") {
    const Host host(check_docker);
    host.write(docker_file, "{\"debug\": true}\n{" + docker_runtime + "}\n");
    CHECK_FINDS(host, "daemon.json:2: this is not JSON");
    host.write(docker_file, "{" + docker_runtime + ",}");
    CHECK_FINDS(host, "daemon.json:1: this is not JSON");
    host.write(docker_file, "[{" + docker_runtime + "}]");
    CHECK_FINDS(host, "does not hold an object");
    host.write(docker_file, R"({"runtimes": {"other": {"path": "@/condroid-runtime"}}})");
    CHECK_FINDS(host, "it lacks the runtime");
    host.write(docker_file, "{" + docker_runtime + R"(, "runtimes": {"crun": {"path": "crun"}}})");
    CHECK_FINDS(host, good);
}

TEST_CASE("Docker: the runtime's program") {
    const Host host(check_docker);
    host.write("/text", "");
    for (const auto& [program, fault] : {std::pair{"@/gone/condroid-runtime", "does not exist"},
                                         {"no-such-program", "does not exist"},
                                         {"@/text", "cannot be run"},
                                         {"/bin/sh", "is not condroid-runtime"},
                                         {"", "names no program"}}) {
        const std::string runtime = fmt::format(R"("condroid": {{"Path": "{}"}})", program);
        host.write(docker_file, "{\"runtimes\": {" + runtime + "}}");
        CHECK_FINDS(host, fault);
        host.follow(runtime);
        CHECK_FINDS(host, good);
    }
}

TEST_CASE("Docker: only releases that can validate take a byte-order mark") {
    for (const bool validates : {false, true}) {
        const Host host(check_docker, validates ? "--validate" : "");
        const std::string text = host.expand("{" + docker_runtime + "}");
        std::string wide;
        for (const char letter : text)
            wide += {letter, '\0'};
        for (const std::string& marked : {"\xef\xbb\xbf" + text, "\xff\xfe" + wide}) {
            host.write(docker_file, marked);
            CHECK_FINDS(host, validates ? good : "encoding");
        }
        host.write(docker_file, wide);
        CHECK_FINDS(host, "encoding");
    }
}

TEST_CASE("Docker: the options of the running daemon") {
    Host host(check_docker);
    host.write(docker_file, "{" + docker_runtime + "}");
    host.engine.arguments = {"dockerd", host.expand("--config-file=@/other.json")};
    CHECK_FINDS(host, "write this to @/other.json");
    host.engine.arguments.insert(host.engine.arguments.end(), {"--add-runtime", "crun=crun"});
    CHECK_FINDS(host, "--add-runtime condroid=@/condroid-runtime");
    host.engine.arguments.push_back("--add-runtime=condroid=" + host.engine.wrapper);
    CHECK_FINDS(host, good);
    host.write("/other.json", "{" + docker_runtime + "}");
    CHECK_FINDS(host, "only one of the two places");
}

TEST_CASE("containerd: the advice names the plugin as the file's version needs it") {
    const std::string v1 = "cri", v2 = "io.containerd.grpc.v1.cri",
                      v3 = "io.containerd.cri.v1.runtime";
    const std::string old_runtimes = "[plugins.cri.containerd.runtimes.runc]";
    for (const auto& [newest, text, plugin] : {std::tuple{2, ""s, v1},
                                               {2, containerd_runtime(v2, "x"), v1},
                                               {2, "version = 2", v2},
                                               {3, "", v3},
                                               {3, "version = 2", v2},
                                               {3, "version = 3", v3},
                                               {3, old_runtimes, v3},
                                               {4, old_runtimes, v1}}) {
        const Host host(check_containerd, containerd_dump(newest));
        host.write(containerd_file, text);
        CHECK_FINDS(host, fmt::format("end of @{}, and restart containerd:\n"
                                      "[plugins.\"{}\".containerd.runtimes.condroid]",
                                      containerd_file, plugin));
        CHECK_FINDS(host, "SystemdCgroup = true");
        CHECK(has(host.finding(), "runtimes.runc]") == (newest == 2));
    }
}

TEST_CASE("containerd: its answer decides, unless an import is missing") {
    const Host host(check_containerd,
                    containerd_dump(3) +
                        containerd_runtime("io.containerd.cri.v1.runtime", "@/condroid-runtime"));
    CHECK_FINDS(host, good);
    host.write(containerd_file, "imports = ['config.toml', 'none/*.toml']");
    CHECK_FINDS(host, good);
    host.write(containerd_file, "imports = ['gone.toml']");
    CHECK_FINDS(host, "imports @/etc/containerd/gone.toml, which does not exist");
    host.write(containerd_file, "");
    fs::remove(host.engine.wrapper);
    CHECK_FINDS(host, "condroid-runtime, which does not exist");
}

TEST_CASE("containerd 1: an import's section replaces that of the main file") {
    const Host host(check_containerd, containerd_dump(2));
    host.write(containerd_file, "version = 2\nimports = ['conf.d/*.toml']");
    host.write("/etc/containerd/conf.d/a.toml", "[plugins.'io.containerd.grpc.v1.cri'.cni]");
    CHECK_FINDS(host, "end of @/etc/containerd/conf.d/a.toml");
}

TEST_CASE("Podman: the last file that ends in .conf decides") {
    const Host host(check_podman, "podman version 5.4.2\n");
    const std::string ours = "[engine.runtimes]\ncondroid = ['/gone', '@/condroid-runtime']";
    host.write("/etc/containers/containers.conf", "[engine.runtimes]\n# condroid-runtime");
    host.write(podman_folder + "/50-condroid.conf.bak", ours);
    host.write(podman_folder + "/50-condroid.conf", "[engine]\ncondroid = ['@/condroid-runtime']");
    CHECK_FINDS(host, "write this to @" + podman_folder + "/51-condroid.conf");
    host.follow();
    CHECK_FINDS(host, good);
    host.write(podman_folder + "/60.conf", "\xef\xbb\xbf[Engine.Runtimes]\r\ncondroid = ['/gone']");
    CHECK_FINDS(host, "/gone, which does not exist");
    host.follow("condroid = ['/gone']");
    CHECK_FINDS(host, good);
    host.write(podman_folder + "/70.conf", ours);
    CHECK_FINDS(host, good);
    host.write(podman_folder + "/70.conf", "[engine.runtimes]\n" + ours);
    CHECK_FINDS(host, "70.conf:2: ");
}

TEST_CASE("Podman: its releases read different files") {
    const std::string ours = "[engine.runtimes]\ncondroid = ['@/condroid-runtime']";
    for (const int release : {4, 5, 6}) {
        CAPTURE(release);
        const auto takes = [&](const std::string& path, const std::string& link = "") {
            const Host host(check_podman, fmt::format("podman version {}.0.0\n", release));
            host.write(podman_folder + "/empty.conf", "");
            host.write(path, ours);
            if (!link.empty())
                fs::create_symlink(host.engine.root + path, host.engine.root + link);
            return host.finding() == good;
        };
        CHECK(takes("/usr/share/containers/containers.conf"));
        CHECK(takes("/root/.config/containers/containers.conf") == (release >= 5));
        CHECK(takes("/usr/share/containers/containers.conf.d/a.conf") == (release >= 6));
        CHECK(takes("/elsewhere", podman_folder + "/a.conf") == (release < 6));
    }
}

TEST_CASE("CRI-O: every file below its folder counts, and replaces the whole runtime") {
    const Host host(check_crio);
    host.follow();
    CHECK_FINDS(host, good);
    const std::string table = "[crio.runtime.runtimes.condroid]\nruntime_root = '/run/x'";
    host.write(crio_folder + "/later/notes.txt", table);
    CHECK_FINDS(host, "names no program");
    host.follow(table);
    CHECK_FINDS(host, good);
    fs::create_symlink("/gone", host.engine.root + crio_folder + "/link");
    CHECK_FINDS(host, "link, which leads to no file");
}

TEST_SUITE("real" * doctest::skip(lacks_real_engines())) {
    TEST_CASE("dockerd takes the advice") {
        Host host(check_docker);
        host.use_real("/usr/sbin/dockerd");
        follow_docker_advice(host);
        if (!has(host.engine.run({"--help"}), "--validate"))
            return;
        host.write(docker_file, "{\"misspelt\": 1, " + docker_runtime + "}");
        CHECK_FINDS(host, "misspelt");
        host.write(docker_file, "\xef\xbb\xbf{" + docker_runtime + "}");
        CHECK_FINDS(host, good);
    }

    TEST_CASE("containerd takes the advice, and keeps its default runtime") {
        const std::string v2 = "io.containerd.grpc.v1.cri";
        for (const std::string& text :
             {""s, "version = 1"s, "version = 2"s, containerd_runtime(v2, "@/condroid-runtime"),
              "[plugins.cri.containerd.runtimes.runc]\nruntime_type = 'io.containerd.runc.v2'"s,
              "version = 2\nimports = ['conf.d/*.toml']"s, "imports = ['@/etc/*/conf.d/*.toml']"s,
              "version = 2\nimports = ['conf.d/a.toml']\n" +
                  containerd_runtime(v2, "@/condroid-runtime"),
              "version = 2\n" + containerd_runtime(v2, "@/condroid-runtime")}) {
            CAPTURE(text);
            Host host(check_containerd);
            host.use_real("/usr/bin/containerd");
            host.write(containerd_file, text);
            host.write("/etc/containerd/conf.d/a.toml", "version = 2\n[plugins.'" + v2 + "'.cni]");
            CHECK_FINDS(host, "it lacks ");
            host.follow();
            CHECK_FINDS(host, good);
        }
    }

    TEST_CASE("containerd without a file, without CRI, and with a file that it refuses") {
        Host host(check_containerd);
        host.use_real("/usr/bin/containerd");
        host.follow();
        CHECK_FINDS(host, good);
        host.write(containerd_file, "disabled_plugins = ['cri']");
        CHECK_FINDS(host, "CRI plugin is disabled");
        host.write(containerd_file, "version = 2\n[plugins.cri]");
        CHECK_FINDS(host, "invalid plugin key");
    }
}
