// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gabor/stage.h>

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace py::literals;

namespace gr::gabor
{

template <class T>
using array = py::array_t<T, py::array::c_style | py::array::forcecast>;

/// The array's data, once its size is known to be what a kernel will read.
template <class T>
const T* checked(const array<T>& values, size_t size, const char* name)
{
    if (size_t(values.size()) != size)
        throw py::value_error(std::string(name) + " has " +
                              std::to_string(values.size()) + " values, not " +
                              std::to_string(size));
    return values.data();
}

template <class Container>
auto to_array(const Container& values)
{
    return array<typename Container::value_type>(values.size(), values.data());
}

template <class Body>
auto without_gil(Body body)
{
    const py::gil_scoped_release release;
    return body();
}

/// A Python callable that a scheduler thread may copy, destroy and, through call(), use.
class python_function
{
public:
    explicit python_function(py::object function)
        : d_function(new py::object(std::move(function)), [](py::object* held) {
              const py::gil_scoped_acquire gil;
              delete held;
          })
    {
    }

    /// Runs body(function) under the GIL. A Python exception leaves as its message.
    template <class Body>
    auto call(Body body) const
    {
        const py::gil_scoped_acquire gil;
        try {
            return body(*d_function);
        } catch (const py::error_already_set& error) {
            throw std::runtime_error(error.what());
        }
    }

private:
    std::shared_ptr<py::object> d_function;
};

void bind_stages(py::module_& module);
void bind_coding(py::module_& module);
void bind_receiver(py::module_& module);
void bind_detection(py::module_& module);
void bind_channel(py::module_& module);
void bind_packets(py::module_& module);
void bind_blocks(py::module_& module);

} // namespace gr::gabor
