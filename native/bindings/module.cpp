// gdal_ceos._kernel: the kernel for Product.read and /vsiceos/. Reads release the GIL.
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <cstdlib>
#include <cstring>

#include "loops.h"
#include "map/survey.h"
#include "parallel.h"
#include "reader.h"
#include "served.h"
#include "spooled_file.h"
#include "stored.h"
#include "vsi.h"

namespace py = pybind11;
using namespace ceos;

namespace {

// Copies what a Python callback returned, and says how many bytes that was.
int64_t copy_result(const py::bytes& result, int64_t capacity, std::byte* into) {
  const std::string_view bytes = result;
  const auto count = static_cast<int64_t>(bytes.size());
  require(count <= capacity, "a reader returned too many bytes");
  std::memcpy(into, bytes.data(), bytes.size());
  return count;
}

// A Python function that any thread may let go of.
class Callback {
 public:
  explicit Callback(py::object function) : function_(std::move(function)) {}
  Callback(const Callback&) = delete;
  Callback& operator=(const Callback&) = delete;
  ~Callback() {
    const py::gil_scoped_acquire gil;
    function_ = py::object();
  }

  template <class... Arguments>
  int64_t fill(std::byte* into, int64_t capacity, Arguments... arguments) const {
    const py::gil_scoped_acquire gil;
    return copy_result(function_(arguments...), capacity, into);
  }

 private:
  py::object function_;
};

class CallbackFile final : public File {
 public:
  CallbackFile(py::object read, int64_t size) : read_(std::move(read)), size_(size) {}

  int64_t size() const override { return size_; }
  int64_t read_at(int64_t offset, int64_t count, std::byte* into) const override {
    return read_.fill(into, count, offset, count);
  }

 private:
  Callback read_;
  int64_t size_;
};

class CallbackSource final : public DecodedSource {
 public:
  CallbackSource(py::object read, const Node& source)
      : DecodedSource(source["width"].integer(), source["height"].integer(),
                      sample_named(source["sample"].text())),
        read_(std::move(read)) {}

  bool concurrent() const override { return true; }

 private:
  void decode(Span lines, Span columns, std::byte* into) const override {
    const int64_t wanted = lines.size() * columns.size() * size_of(sample());
    require(read_.fill(into, wanted, lines.begin, lines.end, columns.begin, columns.end) == wanted,
            "a decoder returned too few bytes");
  }

  Callback read_;
};

// Used only while a source is being made, with the GIL held.
class PythonHost final : public Host {
 public:
  explicit PythonHost(py::object host) : host_(std::move(host)) {}

  std::shared_ptr<const File> file(const std::string& path) override {
    return host_.attr("file")(py::bytes(path)).cast<std::shared_ptr<File>>();
  }

  std::shared_ptr<const Source> raster(const Node& source) override {
    const py::object decoder = host_.attr("decoder")(
        py::bytes(source["path"].text()), source["sample"].text(), source["driver"].text(),
        source["paired"].flag(), source["band"].integer(), source["prefix"].text());
    return std::make_shared<CallbackSource>(decoder, source);
  }

 private:
  py::object host_;
};

Node node_of(const py::handle& value) {
  Node node;
  if (py::isinstance<py::str>(value)) {
    return Node(value.attr("encode")("utf-8", "surrogateescape").cast<std::string>());
  }
  if (py::isinstance<py::dict>(value)) {
    for (const auto& item : value.cast<py::dict>()) {
      node.add(item.first.cast<std::string>(), node_of(item.second));
    }
  } else if (py::isinstance<py::list>(value)) {
    for (const py::handle item : value) node.add("", node_of(item));
  } else if (!value.is_none()) {
    return Node(value.cast<double>());
  }
  return node;
}

using Pair = std::pair<int64_t, int64_t>;

// Fills a 2-D buffer with the cells that start at `origin`, each of `looks` samples.
template <class Read>
void fill(const py::buffer& out, int64_t value_size, Pair origin, Pair looks, Read read) {
  const py::buffer_info buffer = out.request(true);
  require(buffer.ndim == 2 && buffer.itemsize == value_size, "buffer shape or type");
  const Request request{
      Cells::regular(origin.first, buffer.shape[0], looks.first),
      Cells::regular(origin.second, buffer.shape[1], looks.second),
      {static_cast<std::byte*>(buffer.ptr), buffer.strides[1], buffer.strides[0], {}},
      thread_count(std::getenv("GDAL_NUM_THREADS"))};
  const py::gil_scoped_release unlocked;
  read(request);
}

}  // namespace

PYBIND11_MODULE(_kernel, module) {
  // As bytes, because a message holds a file name, which need not be UTF-8.
  static const py::handle error = py::exception<Error>(module, "KernelError").release();
  py::register_local_exception_translator([](std::exception_ptr thrown) {
    try {
      if (thrown) std::rethrow_exception(thrown);
    } catch (const Error& failure) {
      PyErr_SetObject(error.ptr(), py::bytes(failure.what()).ptr());
    }
  });

  py::class_<File, std::shared_ptr<File>>(module, "File")
      .def("read", [](const File& file, int64_t offset, int64_t count) {
        std::string bytes(static_cast<size_t>(count), '\0');
        {
          const py::gil_scoped_release unlocked;
          count = file.read_at(offset, count, reinterpret_cast<std::byte*>(bytes.data()));
        }
        return py::bytes(bytes.data(), static_cast<size_t>(count));
      });
  module.def("local_file", [](const std::string& path, int64_t start, int64_t length) {
    return std::shared_ptr<File>(std::make_shared<LocalFile>(path, start, length));
  });
  module.def("spooled_file", [](py::object read, int64_t size, bool stream) {
    const auto variable = [](const char* name) -> const char* { return std::getenv(name); };
    return std::shared_ptr<File>(
        std::make_shared<SpooledFile>(std::make_shared<CallbackFile>(std::move(read), size), stream,
                                      SpoolSettings::from(variable)));
  });

  py::class_<Reader>(module, "Reader")
      .def(py::init([](const py::dict& band, py::object host) {
        PythonHost python(std::move(host));
        return make_reader(node_of(band), python);
      }))
      .def("read",
           [](const Reader& reader, Pair looks, Pair origin, const py::buffer& out) {
             fill(out, size_of(reader.sample), origin, looks, reader.read);
           })
      .def("read_line_mask",
           [](const Reader& reader, Pair origin, const py::buffer& out) {
             fill(out, 1, origin, {1, 1}, line_mask_of({reader}).read);
           })
      .def(
          "may_have_lost_lines",
          [](const Reader& reader) {
            return reader.source && reader.source->may_have_lost_lines();
          },
          py::call_guard<py::gil_scoped_release>());
  module.def("line_mask", line_mask_of);
  py::class_<TiledFile, std::shared_ptr<TiledFile>>(module, "TiledFile")
      .def(py::init(
          [](std::string header, const std::vector<std::tuple<Reader, Pair, Pair, Pair>>& listed) {
            std::vector<Plane> planes;
            for (const auto& [reader, size, samples, tile] : listed) {
              planes.push_back({reader,
                                {size.first, samples.first},
                                {size.second, samples.second},
                                tile.first,
                                tile.second});
            }
            return std::make_shared<TiledFile>(std::move(header), std::move(planes));
          }));
  module.def("serve", [](py::object opener) {
    bindings::set_opener(std::move(opener));
    return bindings::install_file_system();
  });
  module.def("survey", [](const py::dict& question, py::object host) {
    PythonHost python(std::move(host));
    return map::survey(node_of(question), python);
  });
  module.def("instruction_set", [] { return loops().name; });
}
