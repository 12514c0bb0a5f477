// SPDX-License-Identifier: Apache-2.0
// A tracer costs in two places: its programs on the binder path, and its reader. It loses events
// once they come faster than the reader's cost allows, for longer than the ring can make up for.
#include "base/error.h"
#include "base/file.h"
#include "bpf/condroid.h"
#include "tests/bench/parts.h"

#include <ctime>
#include <filesystem>
#include <fmt/core.h>

namespace condroid::bench {
namespace {

/// `condroid-bpf trace`, which is stopped until it is told to finish.
class StoppedTracer {
public:
    explicit StoppedTracer(const std::vector<std::string>& arguments) {
        Pipe errors;
        pid_ = start_tool(arguments, errors.writer.get());
        errors.writer.reset();
        notes_ = std::move(errors.reader);
        std::string text;
        for (char byte = 0; byte != '\n' || text.find("watching") == std::string::npos;
             text += byte)
            if (::read(notes_.get(), &byte, 1) != 1)
                throw std::runtime_error("the tracer did not start: " + text);
        ::kill(pid_, SIGSTOP);
        ::waitpid(pid_, nullptr, WUNTRACED);
    }
    StoppedTracer(const StoppedTracer&) = delete;
    ~StoppedTracer() {
        if (pid_ > 0 && ::kill(pid_, SIGKILL) == 0)
            ::waitpid(pid_, nullptr, 0);
    }

    struct Totals {
        double events;
        double lost;
        double reading; ///< processor time from here to its end
    };
    Totals finish() {
        clockid_t clock = 0;
        timespec used{};
        if (::clock_getcpuclockid(pid_, &clock) != 0 || ::clock_gettime(clock, &used) < 0)
            throw std::runtime_error("the tracer has ended");
        ::kill(pid_, SIGTERM);
        ::kill(pid_, SIGCONT);
        const std::string notes = read_all(notes_.get(), "the tracer's notes");
        const double whole = finish_tool(std::exchange(pid_, 0));

        // "condroid-bpf: N events, M lost"
        const std::string last = notes.substr(notes.rfind(": ") + 2);
        return {std::stod(last), std::stod(last.substr(last.find(',') + 1)),
                whole - 1e9 * static_cast<double>(used.tv_sec) - static_cast<double>(used.tv_nsec)};
    }

private:
    Fd notes_;
    pid_t pid_ = 0;
};

/// What the reader spends on a call whose method it names, out of as many as a system image has.
/// --aidl is the last source that it asks, and so the dearest.
double named_call_cost(const binder::BinderRef& service, const auto& start) {
    constexpr int interfaces = 2500;
    std::string source = "package android.app;";
    for (int number = 0; number < interfaces; ++number)
        source += fmt::format("interface IManager{} {{ void a(); void b(); void c(); void d(); "
                              "void e(); void f(); void g(); void startActivity(); }}",
                              number);
    std::string folder = "/tmp/condroid-bench-XXXXXX";
    if (!::mkdtemp(folder.data()))
        throw os_error("create " + folder);
    replace_file(folder + "/All.aidl", source);

    binder::Parcel request;
    request.token(dialect, "android.app.IManager1234");
    const auto trace = [&](int calls) {
        const auto tracer = start({"trace", "--calls", "--aidl", folder});
        for (int count = 0; count < calls; ++count)
            service->call(8, request);
        return tracer->finish();
    };
    const auto few = trace(rounds);
    const auto many = trace(5 * rounds);
    std::filesystem::remove_all(folder);
    return (many.reading - few.reading) / (many.events - few.events);
}

} // namespace

void measure_tracing(Rig& rig, Report& report) {
    rig.restart(Rig::Manager::plain);
    rig.join(1);
    const binder::BinderRef service = rig.client.check("phone");
    const Samples call = Rig::calls(service);
    const Samples lookup = rig.lookups("phone");
    const auto start = [&](const std::vector<std::string>& arguments) {
        rig.join(CONDROID_HOST);
        auto tracer = std::make_unique<StoppedTracer>(arguments);
        rig.join(1);
        return tracer;
    };

    auto tracer = start({"trace", "--calls"});
    report.cost("traced_call", "call under `trace --calls`", Rig::calls(service), &call);
    tracer->finish();

    report.figure("trace_reader_call", "the tracer's reader, per named call",
                  named_call_cost(service, start));

    tracer = start({"trace"});
    report.cost("call_while_tracing", "call under `trace`", Rig::calls(service), &call);
    report.cost("traced_lookup", "renamed lookup under `trace`", rig.lookups("phone"), &lookup);
    const auto few = tracer->finish();

    tracer = start({"trace"});
    for (int count = 0; count < 50000; ++count)
        rig.look_up("phone");
    const auto many = tracer->finish();
    rig.join(CONDROID_HOST);
    if (few.lost != 0 || many.lost == 0)
        return report.skipped("trace_limit", "the ring was not filled as planned");

    const double per_event = (many.reading - few.reading) / (many.events - few.events);
    report.figure("trace_reader", "the tracer's reader, per event", per_event);
    report.figure("trace_burst", "burst that a stalled reader survives", many.events, "events");
    report.figure("trace_rate", "steady rate above which events are lost", 1e9 / per_event,
                  "events per 10^9 " + report.clock_unit());
}

} // namespace condroid::bench
