// SPDX-License-Identifier: GPL-3.0-or-later
#include "arrays.h"

#include "kernels/coding/bit_codec.h"

namespace gr::gabor
{

void bind_coding(py::module_& module)
{
    py::class_<soft_symbols>(module, "SoftSymbols")
        .def_property_readonly("values",
                               [](const soft_symbols& s) { return to_array(s.values); })
        .def_property_readonly(
            "variances", [](const soft_symbols& s) { return to_array(s.variances); });

    py::class_<constellation>(module, "Constellation")
        .def(py::init<int>(), "bits_per_symbol"_a)
        .def(
            "map",
            [](const constellation& self, const array<uint8_t>& bits) {
                array<sample> symbols(bits.size() / self.bits_per_symbol);
                self.map(bits.data(), symbols.size(), symbols.mutable_data());
                return symbols;
            },
            "bits"_a)
        .def(
            "decide",
            [](const constellation& self, const array<sample>& symbols) {
                array<uint8_t> bits(symbols.size() * self.bits_per_symbol);
                self.decide(symbols.data(), symbols.size(), bits.mutable_data());
                return bits;
            },
            "symbols"_a);

    py::class_<bit_codec>(module, "BitCodec")
        .def(py::init([](size_t symbols, int mcs) {
                 return std::make_unique<bit_codec>(symbols, mcs_table.at(mcs));
             }),
             "symbols"_a, "mcs"_a)
        .def_readonly("capacity", &bit_codec::capacity)
        .def(
            "encode",
            [](bit_codec& self, const array<uint8_t>& bits) {
                array<sample> symbols(self.symbols);
                self.encode(bits.data(), bits.size(), symbols.mutable_data());
                return symbols;
            },
            "bits"_a)
        .def(
            "decode",
            [](bit_codec& self, const soft_symbols& symbols, bool hard) {
                array<uint8_t> bits(self.capacity);
                self.decode(symbols, self.capacity, bits.mutable_data(), hard);
                return bits;
            },
            "symbols"_a, "hard"_a = false, "Decodes a full-length message.");
}

} // namespace gr::gabor
