#include "dds/cdr_type.hpp"

#include <dds/ddsi/q_radmin.h>

#include <algorithm>
#include <cstring>
#include <memory>

namespace groundspeed {
namespace {

struct CdrSample : ddsi_serdata {
  // Cyclone reads whole words, so the bytes are padded with zeros to a multiple of four.
  CdrSample(const ddsi_sertype* of_type, ddsi_serdata_kind of_kind, std::size_t length)
      : ddsi_serdata{}, size(length), bytes(new std::uint8_t[length + 4]) {
    ddsi_serdata_init(this, of_type, of_kind);
    std::fill_n(bytes.get() + length, 4, 0);
  }

  std::size_t size;
  std::unique_ptr<std::uint8_t[]> bytes;  // NOLINT(modernize-avoid-c-arrays): a vector would clear it first.
};

const CdrSample& AsCdr(const ddsi_serdata* sample) { return *static_cast<const CdrSample*>(sample); }

// Fragments are in order, and may overlap.
ddsi_serdata* FromFragments(const ddsi_sertype* type, ddsi_serdata_kind kind, const nn_rdata* fragment,
                            std::size_t size) {
  auto sample = std::make_unique<CdrSample>(type, kind, size);
  std::size_t filled = 0;
  for (; fragment != nullptr && fragment->min <= filled; fragment = fragment->nextfrag) {
    const std::size_t end = std::min<std::size_t>(fragment->maxp1, size);
    if (end <= filled) continue;
    const unsigned char* payload = NN_RMSG_PAYLOADOFF(fragment->rmsg, NN_RDATA_PAYLOAD_OFF(fragment));
    std::memcpy(sample->bytes.get() + filled, payload + (filled - fragment->min), end - filled);
    filled = end;
  }
  return filled == size ? sample.release() : nullptr;
}

ddsi_serdata* FromPieces(const ddsi_sertype* type, ddsi_serdata_kind kind, ddsrt_msg_iovlen_t count,
                         const ddsrt_iovec_t* pieces, std::size_t size) {
  auto* sample = new CdrSample(type, kind, size);
  std::size_t filled = 0;
  for (const ddsrt_iovec_t& piece : std::span(pieces, count)) {
    const std::size_t length = std::min(piece.iov_len, size - filled);
    std::memcpy(sample->bytes.get() + filled, piece.iov_base, length);
    filled += length;
  }
  return sample;
}

// ROS messages have no keys, so all samples are of one instance.
ddsi_serdata_ops MakeSampleOperations() {
  ddsi_serdata_ops ops{};
  ops.eqkey = [](const ddsi_serdata*, const ddsi_serdata*) { return true; };
  ops.get_size = [](const ddsi_serdata* sample) {
    return static_cast<std::uint32_t>((AsCdr(sample).size + 3) / 4 * 4);
  };
  ops.from_ser = FromFragments;
  ops.from_ser_iov = FromPieces;
  ops.from_keyhash = [](const ddsi_sertype* type, const ddsi_keyhash*) -> ddsi_serdata* {
    return new CdrSample(type, SDK_KEY, 0);
  };
  ops.from_sample = [](const ddsi_sertype* type, ddsi_serdata_kind kind, const void*) -> ddsi_serdata* {
    return new CdrSample(type, kind, 0);
  };
  ops.to_ser = [](const ddsi_serdata* sample, std::size_t offset, std::size_t length, void* target) {
    std::memcpy(target, AsCdr(sample).bytes.get() + offset, length);
  };
  ops.to_ser_ref = [](const ddsi_serdata* sample, std::size_t offset, std::size_t length,
                      ddsrt_iovec_t* piece) {
    *piece = {AsCdr(sample).bytes.get() + offset, length};
    return ddsi_serdata_ref(sample);
  };
  ops.to_ser_unref = [](ddsi_serdata* sample, const ddsrt_iovec_t*) { ddsi_serdata_unref(sample); };
  ops.to_sample = [](const ddsi_serdata*, void*, void**, void*) { return false; };
  ops.to_untyped = [](const ddsi_serdata* sample) -> ddsi_serdata* {
    auto* key = new CdrSample(sample->type, SDK_KEY, 0);
    key->type = nullptr;
    return key;
  };
  ops.untyped_to_sample = [](const ddsi_sertype*, const ddsi_serdata*, void*, void**, void*) { return true; };
  ops.free = [](ddsi_serdata* sample) { delete static_cast<CdrSample*>(sample); };
  ops.print = [](const ddsi_sertype*, const ddsi_serdata*, char* text, std::size_t) -> std::size_t {
    *text = 0;
    return 0;
  };
  ops.get_keyhash = [](const ddsi_serdata*, ddsi_keyhash* hash, bool) { *hash = {}; };
  return ops;
}

// With no XTypes description, endpoints match by the type's name, as those of ROS do.
ddsi_sertype_ops MakeTypeOperations() {
  ddsi_sertype_ops ops{};
  ops.version = ddsi_sertype_v0;
  ops.free = [](ddsi_sertype* type) {
    ddsi_sertype_fini(type);
    delete type;
  };
  ops.zero_samples = [](const ddsi_sertype*, void*, std::size_t) {};
  ops.realloc_samples = [](void**, const ddsi_sertype*, void*, std::size_t, std::size_t) {};
  ops.free_samples = [](const ddsi_sertype*, void**, std::size_t, dds_free_op_t) {};
  ops.equal = [](const ddsi_sertype*, const ddsi_sertype*) { return true; };
  ops.hash = [](const ddsi_sertype*) { return 0U; };
  return ops;
}

}  // namespace

ddsi_sertype* NewCdrType(const std::string& name) {
  static const ddsi_sertype_ops kTypeOperations = MakeTypeOperations();
  static const ddsi_serdata_ops kSampleOperations = MakeSampleOperations();
  auto* type = new ddsi_sertype{};
  ddsi_sertype_init_flags(type, name.c_str(), &kTypeOperations, &kSampleOperations,
                          DDSI_SERTYPE_FLAG_TOPICKIND_NO_KEY);
  type->allowed_data_representation = DDS_DATA_REPRESENTATION_FLAG_XCDR1;
  return type;
}

ddsi_serdata* NewCdrSample(const ddsi_sertype* type, std::span<const std::uint8_t> bytes) {
  auto* sample = new CdrSample(type, SDK_DATA, bytes.size());
  std::ranges::copy(bytes, sample->bytes.get());
  return sample;
}

std::span<const std::uint8_t> BytesOfSample(const ddsi_serdata* sample) {
  return {AsCdr(sample).bytes.get(), AsCdr(sample).size};
}

}  // namespace groundspeed
