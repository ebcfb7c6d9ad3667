"""One capture, written as each instrument and program writes it.

A form takes the capture and gives files by name. These writers share no code with the readers.
"""

import io
import struct
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Capture:
    dt: float
    t0: float
    volts: np.ndarray  # a row for each channel

    @property
    def time(self):
        return self.t0 + self.dt * np.arange(self.volts.shape[1])

    @property
    def samples(self):
        return self.volts.shape[1]

    @property
    def names(self):
        return [f"CH{number}" for number in range(1, len(self.volts) + 1)]

    def codes(self, channel):
        """16-bit codes, with their volts per code and the volts at code zero."""
        volts = self.volts[channel]
        middle, step = (volts.max() + volts.min()) / 2, np.ptp(volts) / 60000
        return np.round((volts - middle) / step).astype(int), step, middle


def noisy_capture(samples=120):
    volts = np.random.default_rng(1).normal(size=(3, samples)) + np.array([[0], [2], [-1]])
    return Capture(1e-5, -2e-4, volts.round(4))


def save(files, folder):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return [folder / name for name in files]


def lines(*columns, between=",", end="\n", style=".9g", start=""):
    rows = zip(*columns, strict=True)
    return "".join(start + between.join(f"{x:{style}}" for x in row) + end for row in rows)


def plain_text(c):
    return "time," + ",".join(c.names) + "\n" + lines(c.time, *c.volts)


def plain(c):
    return {"shot.csv": plain_text(c)}


def headerless(c):
    return {"shot.dat": lines(c.time, *c.volts, between="  ", style="16.8e")}


def start_and_increment(c):
    top = f"# dt = {c.dt * 1e6:g} us\n# t0 = {c.t0 * 1e3:g} ms\n"
    return {"shot.txt": top + "\t".join(c.names) + "\n" + lines(*c.volts, between="\t")}


def rounded_times(c):
    rows = zip(c.time, lines(*c.volts).splitlines(), strict=True)
    return {"shot.csv": "Time (s),CH1,CH2,CH3\n" + "".join(f"{t:.2E},{v}\n" for t, v in rows)}


def workbook(c):
    import openpyxl

    book = openpyxl.Workbook()
    book.active.append(["Monday's shot"])
    book.active.append([])
    book.active.append(["Time [ms]", *(f"{name} [mV]" for name in c.names)])
    for row in zip(c.time * 1e3, *(c.volts * 1e3), strict=True):
        book.active.append(row)
    book.create_sheet("Remarks").append(["Nothing unusual."])
    book.save(stream := io.BytesIO())
    return {"shot.xlsx": stream.getvalue()}


def _at_the_side(settings, rows):
    sides = settings + [",,"] * (len(rows) - len(settings))
    return [f"{side},{row}" for side, row in zip(sides, rows, strict=True)]


def _tds_rows(c, channel):
    settings = [f"Record Length,{c.samples:e},", f"Sample Interval,{c.dt:e},"]
    settings += [f"Trigger Point,{-c.t0 / c.dt:e},", ",,", ",,", ",,"]
    settings += [f"Source,{c.names[channel]},", "Vertical Units,V,", "Vertical Offset,1.0e+01,"]
    settings += ["Horizontal Units,s,", "Firmware Version,FV:v22.01,"]
    rows = zip(c.time, c.volts[channel], strict=True)
    return _at_the_side(settings, [f"{t:016.12f},{v:14.9f}," for t, v in rows])


def tek_tds(c):
    return {f"TEK000{n}.CSV": "\r\n".join(_tds_rows(c, n)) + "\r\n" for n in range(3)}


def tek_tds_side_by_side(c):
    blocks = zip(*(_tds_rows(c, n) for n in range(3)), strict=True)
    return {"all.csv": "".join(",".join(row) + "\n" for row in blocks)}


def tek_dpo7000(c):
    settings = [f'"Record Length",{c.samples},"Points"', f'"Sample Interval",{c.dt:e},s']
    rows = (lines(c.time, volts, style=".8e").splitlines() for volts in c.volts)
    texts = ("\n".join(_at_the_side(settings, each)) + "\n" for each in rows)
    return {f"run_Ch{n}.csv": text for n, text in enumerate(texts, 1)}


def _dpo_header(c):
    return (
        "Model,MSO2024\nFirmware Version,1.35\n\nPoint Format,Y,\nHorizontal Units,S,\n"
        f"Sample Interval,{c.dt:g},\nRecord Length,{c.samples},\nGating,0.0% to 100.0%,\n"
        "Probe Attenuation,1,1,1\nVertical Units,V,V,V\nVertical Scale,1,2,5\n,,\nLabel,,\n"
    )


def tek_dpo(c):
    return {"tek0000.csv": _dpo_header(c) + plain_text(c).replace("time", "TIME") + "\n"}


def tek_peak_detect(c):
    titles = "TIME" + "".join(f",{name},{name} Peak Detect" for name in c.names)
    columns = [column for volts in c.volts for column in (volts, volts + 1)]
    return {"T0000.CSV": f"{_dpo_header(c)}{titles}\n{lines(c.time, *columns)}"}


def keysight(c):
    rows = lines(c.time, *c.volts, style="+.7E")
    return {"scope_0.csv": "x-axis,1,2,3\nsecond,Volt,Volt,Volt\n" + rows}


def rigol(c):
    top = "X,CH1,CH2,CH3,Start,Increment,\r\n"
    top += f"Sequence,Volt,Volt,Volt,{c.t0 - 22 * c.dt:e},{c.dt:e}\r\n"
    return {"NewFile1.csv": top + lines(np.arange(c.samples) + 22, *c.volts, end=",\r\n")}


def rigol_without_index(c):
    top = f"CH1,CH2,CH3,Start,Increment,\nVolt,Volt,Volt,{c.t0:e},{c.dt:e}\n"
    return {"NewFile1.csv": top + lines(*c.volts, end=",\n", style=".7e")}


def rigol_dho(c):
    top = f"CH1V,CH2V,CH3V,t0 ={c.t0:e}, tInc = {c.dt:e},\n"
    return {"RigolDS0.csv": top + lines(*c.volts, end=",,\n", style=".7e")}


def rigol_old(c):
    rows = lines(c.time.astype(np.float32), *c.volts, end=", \r\n", style=".7e")
    return {"old.csv": ",CH1,CH2,CH3\r\nSecond,Volt,Volt,Volt\r\n" + rows}


def siglent(c):
    top = f"Record Length,Analog:{c.samples}\nSample Interval,CH1:{c.dt:E}\n"
    top += "Vertical Units,CH1:V,,\nHorizontal Units,us\nModel Number,SDS1104X-E\n"
    top += "Source,CH1,CH2,CH3\nSecond,Value,Value,Value\n"
    return {"SDS00001.csv": top + lines(c.time, *c.volts, style=" .11f")}


def siglent_at_the_side(c):
    settings = [f"Record Length,{c.samples},", f"Sample Interval,CH1:{c.dt:.10f} CH2:{c.dt:.10f},"]
    settings += ["Vertical Unit,CH1:V CH2:V,", "Vertical Scale,CH1:2.00 CH2:1.00,"]
    rows = ["Source,CH1,CH2,CH3", "Second,Volt,Volt,Volt", *lines(c.time, *c.volts).splitlines()]
    return {"SDS00002.CSV": "\n".join(_at_the_side(settings, rows)) + "\n"}


def picoscope(c):
    rows = lines(c.time * 1e3, *(c.volts * 1e3), between=";", style=".8f").replace(".", ",")
    return {"pico.csv": "Temps;Canal 1;Canal 2;Canal 3\n(ms);(mV);(mV);(mV)\n\n" + rows.rstrip()}


def rohde_schwarz(c):
    return {"WFM01.CSV": "in s,C1 in V,C2 in V,C3 in V\r\n" + lines(c.time, *c.volts, end="\r\n")}


def lecroy_text(c, between=",", segments=1):
    top = f"LECROYWR8254M,4211,Waveform\nSegments,{segments},SegmentSize,{c.samples}\n"
    top += "Segment,TrigTime,TimeSinceSegment1\n"
    top += "".join(f"#{n + 1},03-Apr-2024 14:53:22,{n * 0.5}     \n" for n in range(segments))
    texts = (
        top + "Time,Ampl\n" + "".join(lines(c.time, volts + n) for n in range(segments))
        for volts in c.volts
    )
    return {f"C{n}Trace00007.txt": t.replace(",", between) for n, t in enumerate(texts, 1)}


def lecroy_spaces(c):
    return lecroy_text(c, between=" ")


def yokogawa(c, timed=True):
    settings = {"BlockSize": c.samples, "VUnit": '"V   "', "HResolution": f"{c.dt:E}"}
    settings |= {"HOffset": f"{c.t0:E}", "HUnit": '"s   "', "Date": '"2019/11/26"'}
    top = '"Header Size"  ,9   \n"Model Name"  ,"DLM2000  "\n'
    top += '"TraceName"   ,' + ",".join(f'"{name}   "' for name in c.names) + "\n"
    top += "".join(f'"{key}"   ' + f",{value}  " * 3 + "\n" for key, value in settings.items())
    columns = [c.time, *c.volts] if timed else c.volts
    rows = lines(*columns, style="16.7E", end=",\n", start="" if timed else " ,")
    return {"000.csv": f"{top}\n{rows}"}


def yokogawa_without_times(c):
    return yokogawa(c, timed=False)


def gw_instek(c):
    settings = {"Format": "1.0B", "Memory Length": c.samples, "Source": None}
    settings |= {"Vertical Units": "V", "Vertical Scale": 5.0, "Horizontal Units": "S"}
    settings |= {"Sampling Period": f"{c.dt:E}", "Mode": "Detail", "Waveform Data": ""}
    top = "".join(
        "".join(f"{key},{name if value is None else value}," for name in c.names) + "\n"
        for key, value in settings.items()
    )
    columns = [column for volts in c.volts for column in (c.time, volts)]
    return {"DS0001.CSV": top + lines(*columns, style=".8e", end=",\n")}


def keithley_buffer(c):
    """The first channel, by a clock whose second ticks in the middle."""
    top = "Style,Standard\nIndex,Reading,Unit,Range Digits,Date,Time,Fractional Seconds,Channel\n"
    clock = (divmod(round(1e9 * (1 + time)), 10**9) for time in c.time)
    rows = (
        f"{n},{volts},Volt DC,.1,01/05/2026,10:00:{second:02},.{nano:09},None\n"
        for n, (volts, (second, nano)) in enumerate(zip(c.volts[0], clock, strict=True), 1)
    )
    return {"buffer.csv": top + "".join(rows)}


def remarks_below_the_units(c):
    top = "Time\tCH1\tCH2\tCH3\ns\tmV\tmV\tmV\n" + "03.05.24 10:00:00\t" * 4
    top += "\nscope\tshot 4\tshot 4\tshot 4\nFilter\t100\t100\t100\nraw\traw\traw\traw\nDATA\n"
    return {"shot.asc": top + lines(c.time, *(c.volts * 1e3), between="\t")}


def rigol_pc_software(c):
    top = '"Channel Data","CH 1","CH 2","CH 3"\n"Scale (V/DIV) = ",0.1,2,2\n'
    top += '"Time (s)"' + ',"Voltage (V)"' * 3 + "\n"
    return {"wave.csv": top + lines(c.time, *c.volts)}


def lvm_top(x_columns):
    return (
        "LabVIEW Measurement\t\nWriter_Version\t2\nReader_Version\t2\nSeparator\tTab\n"
        f"Decimal_Separator\t.\nMulti_Headings\tYes\nX_Columns\t{x_columns}\n***End_of_Header***\t\n"
    )


def lvm_segment(c, x_columns="One"):
    gap = "\t\t" if x_columns == "Multi" else "\t"
    tags = {"Samples": c.samples, "Y_Unit_Label": "Volts", "X_Dimension": "Time"}
    tags |= {"X0": f"{c.t0:.16E}", "Delta_X": f"{c.dt:E}"}
    text = "\t\nChannels\t3\t\t\t\n"
    text += "".join(f"{tag}\t{gap.join([str(value)] * 3)}\t\n" for tag, value in tags.items())
    titles = ("\tX_Value\t" if x_columns == "Multi" else "\t").join(c.names)
    columns = {
        "No": list(c.volts),
        "One": [c.time, *c.volts],
        "Multi": [column for volts in c.volts for column in (c.time, volts)],
    }[x_columns]
    rows = lines(*columns, between="\t", style=".9f", start="\t" * (x_columns == "No"))
    return f"{text}***End_of_Header***\t\t\nX_Value\t{titles}\tComment\n{rows}"


def lvm(c):
    return {"test.lvm": lvm_top("One") + lvm_segment(c)}


def lvm_many_time_columns(c):
    return {"test.lvm": lvm_top("Multi") + lvm_segment(c, "Multi")}


def lvm_decimal_comma(c):
    return {"test.lvm": (lvm_top("No") + lvm_segment(c, "No")).replace(".", ",")}


def lvm_commas(c):
    return {"test.lvm": lvm(c)["test.lvm"].replace("\tTab", "\tComma").replace("\t", ",")}


def lvm_continuous(c):
    half = c.samples // 2
    parts = Capture(c.dt, c.t0, c.volts[:, :half]), Capture(c.dt, c.time[half], c.volts[:, half:])
    return {"test.lvm": lvm_top("No") + "".join(lvm_segment(part, "No") for part in parts)}


def isf_file(c, channel, order=">", points=None):
    codes, step, middle = c.codes(channel)
    block = (codes + 100).astype(f"{order}i2").tobytes()
    preamble = (
        f":WFMPRE:BYT_NR 2;ENCDG BINARY;BN_FMT RI;BYT_OR {'MSB' if order == '>' else 'LSB'};"
        f'WFID "Ch{channel + 1}, DC coupling; 1.0V/div";NR_PT {points or c.samples};PT_FMT Y;'
        f'XUNIT "s";XINCR {c.dt:E};XZERO {c.t0 + 5 * c.dt:E};PT_OFF 5;YUNIT "V";YMULT {step:.9E};'
        f"YOFF 100.0;YZERO {middle:.9E};:CURVE #{len(str(len(block)))}{len(block)}"
    )
    return preamble.encode() + block


def isf(c):
    return {f"tek000{n}CH{n + 1}.isf": isf_file(c, n, "><>"[n]) for n in range(3)}


def keysight_bin(c, segments=1):
    body = b""
    for channel, volts in enumerate(c.volts, 1):
        for segment in range(segments):
            body += struct.pack("<5ifddd2i", 140, 1, 1, c.samples, 1, 1, 9, c.dt, c.t0, 2, 1)
            body += struct.pack("<56x16sdI", b"%d" % channel, 0.0, segment + (segments > 1))
            body += struct.pack("<ihhi", 12, 1, 4, 4 * c.samples)
            body += (volts + segment).astype("<f4").tobytes()
    return {"scope_1.bin": struct.pack("<4sii", b"AG10", 12 + len(body), 3 * segments) + body}


def trc_file(c, channel, order="<", segments=1):
    codes, step, middle = c.codes(channel)
    block = np.tile(codes, segments).astype(f"{order}i2").tobytes()
    triggers = [[n, c.t0 - n * c.dt / 10] for n in range(segments)] if segments > 1 else []
    times = np.array(triggers, f"{order}f8").tobytes()
    descriptor = bytearray(346)
    for offset, layout, values in (
        (0, "16s16s", (b"WAVEDESC", b"LECROY_2_3")),
        (32, "hh7i", (1, order == "<", 346, 0, 0, len(times), 0, 0, len(block))),
        (116, "i", (c.samples * segments,)),
        (144, "i", (segments,)),
        (156, "ff", (step, -middle)),
        (176, "fd", (c.dt, c.t0)),
        (196, "48s48s", (b"V", b"S")),
        (344, "h", (channel,)),
    ):
        struct.pack_into(order + layout, descriptor, offset, *values)
    return b"#9%09d" % (346 + len(times) + len(block)) + descriptor + times + block


def trc(c):
    return {f"C{n + 1}--shot--00003.trc": trc_file(c, n, "<><"[n]) for n in range(3)}


def tdms_file(*segments):
    from nptdms import TdmsWriter

    with TdmsWriter(stream := io.BytesIO()) as writer:
        for objects in segments:
            writer.write_segment(objects)
    return stream.getvalue()


def tdms_channels(c, group="Shot", part=slice(None)):
    from nptdms import ChannelObject

    properties = {"wf_increment": c.dt, "wf_start_offset": c.t0, "unit_string": "mV"}
    pairs = zip(c.names, c.volts * 1e3, strict=True)
    return [ChannelObject(group, name, volts[part], properties) for name, volts in pairs]


def tdms(c):
    halves = slice(c.samples // 2), slice(c.samples // 2, None)
    return {"shot.tdms": tdms_file(*(tdms_channels(c, part=half) for half in halves))}


def tdms_with_time_channel(c):
    from nptdms import ChannelObject

    pairs = zip(["Time (ms)", *c.names], [c.time * 1e3, *c.volts], strict=True)
    return {"shot.tdms": tdms_file([ChannelObject("Shot", *pair) for pair in pairs])}


def isf_with_all_channels(c):
    envelope = isf_file(c, 0).replace(b"PT_FMT Y", b"PT_FMT ENV")
    return {"all.isf": isf_file(c, 0) + envelope + b"\n".join(isf_file(c, n) for n in (1, 2))}


def rigol_bin(c, mark=b"RG01"):
    long = mark == b"RG03"
    body = b""
    for name, volts in zip(c.names, c.volts, strict=True):
        body += struct.pack("<5ifddd2i", 140, 1, 1, c.samples, 0, 1, 9, c.dt, -c.t0, 2, 1)
        body += struct.pack("<56x16sdI", name.encode(), 0.0, 1)
        body += struct.pack("<ihhq" if long else "<ihhi", 12 + 4 * long, 1, 4, 4 * c.samples)
        body += volts.astype("<f4").tobytes()
    return {"RigolDS0.bin": struct.pack("<4sqi" if long else "<4sii", mark, 4168, 3) + body}


def rigol_dho_bin(c):
    return rigol_bin(c, b"RG03")


def rigol_wfm(c):
    """A DS1000E's: the first two channels, in eight bits at 2 V a division, centred in time."""
    header = bytearray(276)
    struct.pack_into("<2s26xI", header, 0, b"\xa5\xa5", c.samples)
    for at in (34, 58):
        struct.pack_into("<10xfxBxxih", header, at, 1.0, 1, 2_000_000, 0)
    centre = round((c.t0 + c.samples * c.dt / 2) * 1e12)
    struct.pack_into("<16xf8xq", header, 84, 1 / c.dt, centre)
    return {
        "NewFile0.wfm": bytes(header) + (125 - c.volts[:2] / 0.08).round().astype("u1").tobytes()
    }


def tek_wfm_file(c, channel, order="<", frames=1):
    """Version 3, with 16 samples for interpolation at either end of each frame."""
    codes, step, middle = c.codes(channel)
    padded = [np.pad(codes + frame, 16) for frame in range(frames)]
    size = 2 * len(padded[0])
    curve = struct.pack(order + "10x5I", 0, 32, size - 32, size, size)
    header = bytearray(838)
    for offset, layout, values in (
        (0, "2s8s", (b"\x0f\x0f" if order == "<" else b"\xf0\xf0", b":WFM#003")),
        (15, "Bi", (2, 838 + 54 * (frames - 1))),
        (72, "I", (frames - 1,)),
        (122, "i", (2,)),
        (168, "dd4x20s", (step, middle, b"V")),
        (488, "dd4x20s", (c.dt, c.t0, b"s")),
        (808, "30s", (curve,)),
    ):
        struct.pack_into(order + layout, header, offset, *values)
    samples = np.concatenate(padded).astype(f"{order}i2").tobytes()
    return bytes(header) + bytes(24 * (frames - 1)) + curve * (frames - 1) + samples


def tek_wfm(c):
    return {f"run_ch{n + 1}.wfm": tek_wfm_file(c, n, "<><"[n]) for n in range(3)}


def hdf5_file(arrays, attributes, **options):
    import h5py

    with h5py.File(stream := io.BytesIO(), "w", **options) as file:
        for name, values in arrays.items():
            file[name] = values
        for name, each in attributes.items():
            file[name].attrs.update(each)
    return stream.getvalue()


def _infiniium_scales(c, channel):
    _, step, middle = c.codes(channel)
    return {"XInc": c.dt, "XOrg": c.t0, "YInc": step, "YOrg": middle, "NumPoints": c.samples}


def infiniium(c, segments=("",)):
    units = {"XUnits": np.bytes_("Second"), "YUnits": np.bytes_("Volt")}
    groups = {f"Waveforms/Channel {n + 1}": n for n in range(3)}
    arrays = {
        f"{group}/Channel {n + 1}{segment}Data": (c.codes(n)[0] + at).astype("i2")
        for group, n in groups.items()
        for at, segment in enumerate(segments)
    }
    scales = {group: _infiniium_scales(c, n) | units for group, n in groups.items()}
    return {"scope.h5": hdf5_file(arrays, scales)}


def infiniium_mat(c):
    arrays, texts = {}, {}
    for n in range(3):
        fields = {key: [[value]] for key, value in _infiniium_scales(c, n).items()}
        fields["Data"] = c.codes(n)[0].astype("i2")[None]
        fields["YUnits"] = np.array([[ord(letter)] for letter in "Volt"], "u2")
        arrays |= {f"Channel_{n + 1}/{key}": value for key, value in fields.items()}
        texts[f"Channel_{n + 1}/YUnits"] = {"MATLAB_class": np.bytes_("char")}
    return {"scope.mat": hdf5_file(arrays, texts, userblock_size=512)}


def own_hdf5(c):
    arrays = {f"shot/{name}": 1e3 * volts for name, volts in zip(c.names, c.volts, strict=True)}
    units = {name: {"units": "mV"} for name in arrays} | {"t": {"units": "us"}}
    return {"shot.hdf5": hdf5_file(arrays | {"t": c.time * 1e6}, units)}


def mat_file(variables, **options):
    from scipy.io import savemat

    savemat(stream := io.BytesIO(), variables, **options)
    return stream.getvalue()


def picoscope_mat(c):
    timing = {"Tstart": c.t0, "Tinterval": c.dt, "Length": c.samples}
    return {"pico.mat": mat_file(dict(zip(c.names, c.volts, strict=True)) | timing, format="4")}


def tek_mat(c):
    common = {"time": c.time, "sampleInterval": c.dt, "verticalUnits": "V", "horizontalUnits": "s"}
    return {
        f"tek_{name}.mat": mat_file({"waveformSource": name.lower(), **common, "data": volts})
        for name, volts in zip(c.names, c.volts, strict=True)
    }


def own_mat(c):
    shot = dict(zip(c.names, c.volts, strict=True)) | {"fs": 1 / c.dt, "t0_ms": c.t0 * 1e3}
    return {"shot.mat": mat_file({"shot": shot, "who": "AB"}, do_compression=True)}


def npz_file(**arrays):
    np.savez(stream := io.BytesIO(), **arrays)
    return stream.getvalue()


def npz(c):
    return {"shot.npz": npz_file(time_ms=c.time * 1e3, **dict(zip(c.names, c.volts, strict=True)))}


TEXT_FORMS = [
    *(plain, headerless, start_and_increment, rounded_times, keysight, picoscope, rohde_schwarz),
    *(tek_tds, tek_tds_side_by_side, tek_dpo7000, tek_dpo, tek_peak_detect),
    *(rigol, rigol_without_index, rigol_dho, rigol_old, siglent, siglent_at_the_side),
    *(gw_instek, remarks_below_the_units, rigol_pc_software),
    *(lecroy_text, lecroy_spaces, yokogawa, yokogawa_without_times),
    *(lvm, lvm_many_time_columns, lvm_decimal_comma, lvm_commas, lvm_continuous),
]
SIXTEEN_BIT_FORMS = [isf, isf_with_all_channels, trc, tek_wfm, infiniium, infiniium_mat]
BINARY_FORMS = [
    *SIXTEEN_BIT_FORMS,
    *(keysight_bin, rigol_bin, rigol_dho_bin, tdms, tdms_with_time_channel, workbook),
    *(own_hdf5, picoscope_mat, tek_mat, own_mat, npz),
]
FORMS = TEXT_FORMS + BINARY_FORMS

RIG = """
[channels.T1]
kind = "thermometer"
source = "CH1"
gain = "400 +- 1 %"
excitation = "10 uA"

[channels.V]
kind = "heater-voltage"
source = "CH2"

[channels.I]
kind = "heater-current"
source = "CH3"
shunt = "0.5 ohm"
"""


def assert_holds(shot, capture, tolerance=1e-4):
    assert abs(shot.record.dt / capture.dt - 1) < 1e-9
    assert abs(shot.record.t0 - capture.t0) < 1e-6 * capture.dt
    for name, volts in zip(capture.names, capture.volts, strict=True):
        trace = shot.record.find(name)
        assert trace.unit == "V"
        np.testing.assert_allclose(trace.values, volts, rtol=0, atol=tolerance)
