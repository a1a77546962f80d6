#include "Recording.hh"

#include <unistd.h>

#include <algorithm>
#include <cstring>

namespace gz_unitree {

namespace fs = std::filesystem;
using std::chrono::nanoseconds;

namespace {

constexpr nanoseconds kFrameTime = nanoseconds(std::chrono::seconds(1)) / kFramesPerSecond;

void RemoveQuietly(const fs::path& path) {
  std::error_code ignored;
  fs::remove(path, ignored);
}

}  // namespace

Recording::Recording(const std::string& format, int width, int height, Quality quality) {
  if (!std::all_of(format.begin(), format.end(), [](unsigned char letter) { return std::isalnum(letter); })) {
    throw std::runtime_error("the format must be a file extension, such as mp4");
  }
  std::string folder = fs::temp_directory_path() / "gz-video-recorder-XXXXXX";
  if (!mkdtemp(folder.data()))
    throw std::runtime_error("cannot make " + folder + ": " + std::strerror(errno));
  file_ = fs::path(folder) / ("recording." + format);
  try {
    encoder_.emplace(file_, width, height, quality);
  } catch (...) {
    RemoveQuietly(file_);
    RemoveQuietly(folder);
    throw;
  }
}

Recording::~Recording() {
  if (kept_) return;
  RemoveQuietly(file_);
  RemoveQuietly(file_.parent_path());
}

bool Recording::Advance(nanoseconds time) {
  if (lastTime_ && time > *lastTime_) elapsed_ += time - *lastTime_;
  lastTime_ = time;
  return !ended_ && Lacking() > 0;
}

std::int64_t Recording::Lacking() const { return elapsed_ / kFrameTime + 1 - encoder_->Frames(); }

nanoseconds Recording::Duration() const { return encoder_->Frames() * kFrameTime; }

void Recording::Add(const std::uint8_t* rgb, int width, int height) {
  try {
    encoder_->Add(rgb, width, height, Lacking());
  } catch (const std::exception& error) {
    failure_ = error.what();
    ended_ = true;
    throw;
  }
}

void Recording::End() {
  if (ended_) return;
  ended_ = true;
  try {
    if (encoder_->Frames() == 0) throw std::runtime_error("the window has drawn no frame since the start");
    encoder_->Finish();
  } catch (const std::exception& error) {
    failure_ = error.what();
  }
}

fs::path Recording::Save(fs::path destination) {
  End();
  if (!failure_.empty()) throw std::runtime_error(failure_);
  std::error_code error;
  if (!destination.has_filename() || fs::is_directory(destination, error)) {
    throw std::runtime_error("'" + destination.string() + "' does not name a file");
  }
  if (!destination.has_extension()) destination += file_.extension();
  if (fs::exists(destination, error) && !fs::is_regular_file(destination, error)) {
    throw std::runtime_error("'" + destination.string() + "' exists and is no ordinary file");
  }
  fs::rename(file_, destination, error);
  if (error == std::errc::cross_device_link) {
    const fs::path arriving = destination.string() + ".part" + std::to_string(getpid());
    fs::copy_file(file_, arriving, fs::copy_options::overwrite_existing, error);
    if (!error) fs::rename(arriving, destination, error);
    RemoveQuietly(arriving);
  }
  if (error) throw std::runtime_error("cannot write " + destination.string() + ": " + error.message());
  return destination;
}

std::optional<fs::path> Recording::Keep() {
  End();
  kept_ = failure_.empty();
  return kept_ ? std::optional(file_) : std::nullopt;
}

}  // namespace gz_unitree
