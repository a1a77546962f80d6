#include "Encoder.hh"

#include <stdexcept>

#include "Yuv.hh"

extern "C" {
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <libavutil/opt.h>
#include <libswscale/swscale.h>
}

namespace gz_unitree {
namespace {

constexpr AVRational kFramePeriod{1, kFramesPerSecond};
constexpr int kDefaultBitrate = 4000000;  // for codecs that have no constant quality

void Check(int status, const std::string& action) {
  if (status >= 0) return;
  char reason[AV_ERROR_MAX_STRING_SIZE];
  av_strerror(status, reason, sizeof reason);
  throw std::runtime_error("cannot " + action + ": " + reason);
}

void Configure(AVCodecContext& codec, int width, int height, Quality quality) {
  codec.width = width / 2 * 2;  // colour is stored for blocks of two by two
  codec.height = height / 2 * 2;
  codec.time_base = kFramePeriod;
  codec.framerate = av_inv_q(kFramePeriod);
  codec.gop_size = kFramesPerSecond;
  codec.pix_fmt = AV_PIX_FMT_YUV420P;
  codec.colorspace = AVCOL_SPC_SMPTE170M;  // the matrix that swscale converts with
  codec.thread_count = 2;
  codec.bit_rate = quality.bitrate;
  const bool x264 = std::string(codec.codec->name) == "libx264";
  if (quality.quick && codec.codec->id != AV_CODEC_ID_H264) {
    throw std::runtime_error("Gazebo's FFmpeg cannot write H.264");
  }
  if (x264) av_opt_set(codec.priv_data, "preset", quality.quick ? "ultrafast" : "veryfast", 0);
  if (x264 && quality.quick) av_opt_set(codec.priv_data, "x264opts", "qp=21:deblock=0,0", 0);
  if (x264 && !quality.quick && !quality.bitrate) av_opt_set(codec.priv_data, "crf", "20", 0);
  if (!x264 && !quality.bitrate) codec.bit_rate = kDefaultBitrate;
}

}  // namespace

Encoder::Encoder(const std::string& path, int width, int height, Quality quality) {
  av_log_set_level(AV_LOG_ERROR);
  AVFormatContext* file = nullptr;
  const auto* container = av_guess_format(nullptr, path.c_str(), nullptr);
  const auto* encoder = container ? avcodec_find_encoder(container->video_codec) : nullptr;
  if (!encoder || (container->flags & AVFMT_NOFILE)) {
    throw std::runtime_error("FFmpeg writes no video in that format. Try mp4");
  }
  Check(avformat_alloc_output_context2(&file, nullptr, nullptr, path.c_str()), "choose a container");
  file_ = {file, [](AVFormatContext* owned) {
             avio_closep(&owned->pb);
             avformat_free_context(owned);
           }};
  codec_ = {avcodec_alloc_context3(encoder), [](AVCodecContext* owned) { avcodec_free_context(&owned); }};
  frame_ = {av_frame_alloc(), [](AVFrame* owned) { av_frame_free(&owned); }};
  packet_ = {av_packet_alloc(), [](AVPacket* owned) { av_packet_free(&owned); }};
  AVStream* stream = avformat_new_stream(file, nullptr);
  if (!codec_ || !frame_ || !packet_ || !stream) throw std::bad_alloc();

  Configure(*codec_, width, height, quality);
  if (container->flags & AVFMT_GLOBALHEADER) codec_->flags |= AV_CODEC_FLAG_GLOBAL_HEADER;
  Check(avcodec_open2(codec_.get(), encoder, nullptr), std::string("start the encoder ") + encoder->name);
  Check(avcodec_parameters_from_context(stream->codecpar, codec_.get()), "describe the stream");
  stream->time_base = kFramePeriod;
  frame_->format = codec_->pix_fmt;
  frame_->width = codec_->width;
  frame_->height = codec_->height;
  Check(av_frame_get_buffer(frame_.get(), 0), "make a frame");

  Check(avio_open(&file->pb, path.c_str(), AVIO_FLAG_WRITE), "create " + path);
  AVDictionary* options = nullptr;
  av_dict_set(&options, "movflags", "+faststart", 0);  // so that a browser plays while it downloads
  const int status = avformat_write_header(file, &options);
  av_dict_free(&options);
  Check(status, "write " + path);
}

void Encoder::Add(const std::uint8_t* rgb, int width, int height, std::int64_t copies) {
  Check(av_frame_make_writable(frame_.get()), "make a frame");
  if (width == codec_->width && height == codec_->height) {
    ToYuv420(rgb, width, height, frame_->data, frame_->linesize);
  } else {
    Scale(rgb, width, height);
  }
  for (; copies > 0; --copies) {
    frame_->pts = frames_++;
    Send(frame_.get());
  }
}

void Encoder::Scale(const std::uint8_t* rgb, int width, int height) {
  scaler_ = {
      sws_getCachedContext(scaler_.release(), width, height, AV_PIX_FMT_RGB24, codec_->width, codec_->height,
                           codec_->pix_fmt, SWS_FAST_BILINEAR, nullptr, nullptr, nullptr),
      sws_freeContext};
  if (!scaler_) throw std::runtime_error("cannot convert the picture");
  const std::uint8_t* const planes[4] = {rgb};
  const int strides[4] = {3 * width};
  sws_scale(scaler_.get(), planes, strides, 0, height, frame_->data, frame_->linesize);
}

void Encoder::Finish() {
  Send(nullptr);
  Check(av_write_trailer(file_.get()), "finish the video");
  Check(avio_closep(&file_->pb), "close the video");
}

void Encoder::Send(const AVFrame* frame) {
  Check(avcodec_send_frame(codec_.get(), frame), "encode a frame");
  int status;
  while ((status = avcodec_receive_packet(codec_.get(), packet_.get())) >= 0) {
    packet_->duration = 1;  // without it the video ends where its last frame begins
    av_packet_rescale_ts(packet_.get(), kFramePeriod, file_->streams[0]->time_base);
    Check(av_interleaved_write_frame(file_.get(), packet_.get()), "write the video");
  }
  if (status != AVERROR(EAGAIN) && status != AVERROR_EOF) Check(status, "encode a frame");
}

}  // namespace gz_unitree
