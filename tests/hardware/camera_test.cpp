// SPDX-License-Identifier: Apache-2.0
// A worker's cameras, called in this process.
#include "hardware/camera/provider.h"
#include "hardware/camera/test_picture.h"
#include "hardware/pictures/decode_picture.h"
#include "tests/hardware/lib/camera_client.h"
#include "tests/hardware/lib/fed_worker.h"

#include <sys/eventfd.h>
#include <sys/stat.h>

using namespace condroid;
using namespace condroid::hardware;
using namespace condroid::test;
using namespace std::chrono_literals;

namespace {

constexpr const char* back = "device@1.0/condroid/50";
constexpr const char* front = "device@1.0/condroid/51";
enum ErrorCode { request_failed = 2, buffer_failed = 4 };
enum Status { illegal_argument = 1, disconnected = 5 };

/// Its top left quarter has `brightness`, and the rest 100.
Picture marked(Size size, std::uint8_t brightness) {
    Picture picture(size);
    for (int y = 0; y < size.height; ++y)
        for (int x = 0; x < size.width; ++x)
            picture.bytes[y * size.width + x] =
                2 * x < size.width && 2 * y < size.height ? brightness : 100;
    return picture;
}

struct Cameras : FedWorker {
    // A session's thread uses the inputs until it has ended.
    ~Cameras() {
        client.close();
        CHECK(eventually([&] { return client.session.use_count() <= 1; }));
    }

    void show(const std::string& name, Size size, std::uint8_t brightness) {
        put(name, encode(marked(size, brightness).view()));
    }
    void stream(const std::vector<StreamWish>& streams, const char* camera = back) {
        REQUIRE(client.open(camera) == 0);
        REQUIRE(client.configure(streams) == 0);
    }
    /// The brightness near the top left of the next frame's first buffer.
    int corner() {
        REQUIRE(client.capture().filled.at(0));
        return client.buffers[0].at(4, 4);
    }
    bool is_listening() const { return state.of(Channel::back_camera).listening; }

    const std::shared_ptr<CameraProvider> provider =
        std::make_shared<CameraProvider>(inputs, users, "work");
    CameraClient client{provider};
};

} // namespace

TEST_CASE_FIXTURE(Cameras, "preview, YUV and JPEG come together, whole, upright and undistorted") {
    CHECK(client.list() == std::vector<std::string>{back, front});
    show("back-camera", {200, 200}, 220);
    stream({{preview, 640, 480}, {yuv, 1280, 720}, {jpeg, 1920, 1080}});
    const Result result = client.capture();
    CHECK(result.filled == std::vector{true, true, true});
    CHECK((result.has_metadata && result.errors.empty()));
    CHECK((result.shutter > 0 && result.shutter <= boot_time().count()));
    CHECK(client.buffers[0].shape.format == rgba);

    const Picture photo = decode_picture(client.buffers[2].as_file(), "the photo");
    REQUIRE(photo.size == Size{1920, 1080});
    for (const Buffer& buffer : client.buffers) {
        const auto near = [&](int x, int y, int expected) {
            const int found =
                buffer.shape.format == jpeg ? photo.bytes[y * 1920 + x] : buffer.at(x, y);
            return std::abs(found - expected) <= 3;
        };
        const int side = buffer.shape.height;
        const int left = (buffer.shape.width - side) / 2;
        CHECK((near(left - 20, 20, 0) && near(left + side + 20, 20, 0)));
        CHECK((near(left + 20, 20, 220) && near(left + side / 2 - 20, side / 2 - 20, 220)));
        CHECK((near(left + side - 20, 20, 100) && near(left + 20, side - 20, 100)));
    }
}

TEST_CASE_FIXTURE(Cameras,
                  "a feed can change while an app streams, and none gives a test picture") {
    show("front-camera", {640, 480}, 1);
    stream({{yuv, 1280, 720}, {preview, 1280, 720}});
    client.capture();
    const Picture expected = make_test_picture("work", "back-camera");
    CHECK(client.buffers[0].as_file().ends_with(
        std::string(expected.bytes.begin(), expected.bytes.begin() + 1280L * 720)));
    CHECK(expected.bytes != make_test_picture("home", "back-camera").bytes);
    for (const Size size : {Size{1280, 720}, Size{640, 360}, Size{1920, 1080}}) {
        show("back-camera", size, size.height / 8);
        CHECK(corner() == size.height / 8);
        CHECK(std::abs(client.buffers[1].at(4, 4) - size.height / 8) <= 2);
    }
    show("back-camera", {100, 400}, 200);
    CHECK(corner() == 0);
}

TEST_CASE_FIXTURE(Cameras, "a live feed repeats its last frame, but none from before the stream") {
    REQUIRE(::mkfifo((folder.path + "/back-camera.listeners").c_str(), 0600) == 0);
    put("back-camera", encode_live_camera());
    LiveFeed source(open_file(folder.path + "/back-camera", O_RDWR).get());
    const auto publish = [&](std::uint8_t brightness) {
        const Picture picture = marked({320, 240}, brightness);
        std::ranges::copy(picture.bytes, next_frame(source.frames(), picture.size).y);
        publish_frame(source.frames(), picture.size);
    };
    publish(10);
    stream({{yuv, 640, 480}});
    CHECK(!is_listening());
    CHECK(corner() == 0);
    for (const int brightness : {20, 30, 40, 50}) {
        publish(brightness);
        CHECK(corner() == brightness);
        CHECK(corner() == brightness);
    }
    CHECK(is_listening());
    CHECK(eventually([&] { return !is_listening(); }));
}

TEST_CASE_FIXTURE(Cameras,
                  "frames keep to 30 a second, and flush and close complete every request") {
    stream({{yuv, 320, 240}});
    const std::int64_t first = client.capture().shutter;
    std::int64_t last = 0;
    for (int count = 0; count < 6; ++count)
        last = client.capture().shutter;
    CHECK(Time(last - first) > 150ms);

    for (const bool closes : {false, true}) {
        for (int count = 0; count < 20; ++count)
            REQUIRE(client.request() == 0);
        if (closes)
            client.close();
        else
            CHECK(client.flush() == 0);
        std::vector<Result> results;
        while (const auto result = client.next(results.size() < 20 ? patience : 0s))
            results.push_back(*result);
        REQUIRE(results.size() == 20);
        CHECK(std::ranges::is_sorted(results, {}, &Result::frame));
        for (const Result& result : results)
            CHECK(result.filled.at(0) == (result.errors != std::vector<int>{request_failed}));
    }
    CHECK(client.request() == illegal_argument);
    CHECK(!is_listening());
}

TEST_CASE_FIXTURE(Cameras,
                  "streams that the camera lacks are refused, and the earlier ones go on") {
    stream({{yuv, 640, 480}});
    for (const std::vector<StreamWish>& streams :
         std::vector<std::vector<StreamWish>>{{},
                                              {{jpeg, 0, 0}},
                                              {{yuv, -640, 480}},
                                              {{yuv, 3840, 2160}},
                                              {{0x20, 640, 480}},
                                              {{jpeg, 640, 480}, {jpeg, 640, 480}},
                                              std::vector<StreamWish>(4, {yuv, 640, 480})})
        CHECK(client.configure(streams) == illegal_argument);
    CHECK(client.capture().filled.at(0));
    CHECK(client.open("device@1.0/condroid/0") == illegal_argument);
}

TEST_CASE_FIXTURE(Cameras,
                  "a buffer that is too small, foreign or not yet free comes back as failed") {
    stream({{yuv, 640, 480}, {preview, 640, 480}, {jpeg, 640, 480}});
    client.buffers[0].numbers[2] = 4096;
    client.buffers[2].numbers[0] = 0x60585350;
    const Result result = client.capture();
    CHECK(result.filled == std::vector{false, true, false});
    CHECK(result.errors == std::vector<int>{buffer_failed, buffer_failed});
    CHECK(state.has_unknown_buffers);

    REQUIRE(client.configure({{yuv, 640, 480}}) == 0);
    const Fd fence(::eventfd(0, EFD_CLOEXEC));
    for (const bool is_signalled : {false, true}) {
        ::eventfd_write(fence.get(), is_signalled);
        REQUIRE(client.request(fence.get()) == 0);
        const Result fenced = client.next(patience).value();
        CHECK(std::pair(fenced.filled.at(0) == true, fenced.fences) ==
              std::pair(is_signalled, std::size_t{!is_signalled}));
    }
    REQUIRE(::ftruncate(client.buffers[0].file.get(), 0) == 0);
    CHECK(client.capture().has_metadata);
}

TEST_CASE_FIXTURE(Cameras, "a client that takes no result holds up only its own session") {
    stream({{yuv, 320, 240}});
    client.hangs() = true;
    int accepted = 0;
    while (accepted < 100 && client.request() == 0)
        ++accepted;
    CHECK(accepted == 32);
    CHECK(client.flush() != 0);
    {
        CameraClient next(provider);
        REQUIRE(next.open(back) == 0);
        REQUIRE(next.configure({{yuv, 320, 240}}) == 0);
        CHECK(next.capture().filled.at(0));
        next.close();
        CHECK(eventually([&] { return next.session.use_count() == 1; }));
    }
    client.hangs() = false;
    for (; accepted > 0; --accepted)
        CHECK(client.next(patience));
}

TEST_CASE_FIXTURE(Cameras,
                  "behind the front, a camera gives no frame even before it is unplugged") {
    show("back-camera.front", {640, 480}, 200);
    in_front = true;
    CHECK(provider->update_plugs());
    stream({{yuv, 640, 480}});
    CHECK(corner() == 200);

    in_front = false;
    CHECK(client.capture().errors == std::vector<int>{request_failed});
    provider->update_plugs();
    CHECK(client.list() == std::vector<std::string>{front});
    CHECK(client.open(back) == disconnected);
    CHECK(!is_listening());

    in_front = true;
    provider->update_plugs();
    CHECK(!client.capture().filled.at(0));
    // Android 15's cameraserver can leave the app connected, so the session fails as a whole.
    const auto has_failed = [&] {
        client.capture();
        return client.has_device_error();
    };
    CHECK(eventually(has_failed));
    std::vector<std::pair<std::string, bool>> changes;
    for (const auto& [name, present, time] : client.changes())
        changes.emplace_back(name, present);
    CHECK(changes == decltype(changes){{back, false}, {back, true}});
    stream({{yuv, 640, 480}});
    CHECK(corner() == 200);
}

TEST_CASE_FIXTURE(Cameras, "cmd sets the picture of one lens, and a bad one changes nothing") {
    show("back-camera", {640, 480}, 200);
    stream({{jpeg, 640, 480}});
    client.capture();
    const std::string photo = client.buffers[0].as_file();
    CHECK(command({"camera", "--lens", "front", "-"}, nullptr, photo) ==
          std::pair(0, std::string()));
    CHECK(command({"camera", "-"}, nullptr, photo.substr(0, 100)).first == 1);
    CHECK(command({"camera", "-"}, nullptr, std::string(max_picture_file + 1, 'x'))
              .second.starts_with("condroid: the picture has more than 32 MiB"));
    CHECK(command({"camera", "/sdcard/qr.png"}).first == 2);
    CHECK(command({"camera", "--lens", "top", "-"}).first == 2);

    show("back-camera", {640, 480}, 50);
    REQUIRE(client.configure({{yuv, 640, 480}}) == 0);
    CHECK(corner() == 50);
    stream({{yuv, 640, 480}}, front);
    CHECK(std::abs(corner() - 200) <= 2);
}

TEST_CASE_FIXTURE(Cameras, "mutated requests crash nothing, and leave no descriptor open") {
    const std::vector<StreamWish> streams{{preview, 320, 240}, {yuv, 320, 240}, {jpeg, 320, 240}};
    stream(streams);
    const std::vector<std::byte> settings = client.settings;
    const Fd fence(::eventfd(1, EFD_CLOEXEC));
    const std::size_t before = open_descriptors();
    std::mt19937 random(30);
    std::set<std::int32_t> outcomes;
    for (std::uint64_t round = 0; round < fuzz_rounds(1500); ++round) {
        call_mutated(random, *client.session, round % 8 ? 2 : 2 + random() % 10,
                     client.configure_request(streams).parcel);
        client.session->call(2, client.configure_request(streams).parcel);
        client.settings = settings;
        for (Buffer& buffer : client.buffers)
            buffer.was_sent = false;
        binder::Reply reply =
            call_mutated(random, *client.session, 8, client.capture_request(fence.get()).parcel);
        outcomes.insert(camera_error_of(reply));
        // Now and then a request is left the time to be carried out.
        if (round % 32 == 0)
            std::this_thread::sleep_for(40ms);
        client.flush();
    }
    CHECK(eventually([&] { return open_descriptors() == before; }));
    CHECK(outcomes == std::set<std::int32_t>{-1, 0, illegal_argument});
    CHECK(state.of(Channel::back_camera).delivered > 0);
}
