using System.Text;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Captures;

/// <summary>
/// One train, written in each layout from that layout's description: 4 pulses of -50 and +55 µA, 450 µs each, 100 µs apart, at
/// 200 Hz. It is in volts across 1 kΩ where a scope saves it, and a second channel holds half of it, inverted.
/// </summary>
internal static class SavedCapture
{
    public const int Count = 2000;
    public const double StepS = 1e-5,
        StartS = -0.004;

    public static float[] Microamps { get; } =
        new SyntheticTrain
        {
            Segments = [(-50, 450), (0, 100), (55, 450)],
            Pulses = 4,
            SampleUs = 10,
            Noise = 0.01,
            Range = 0,
            OffsetUa = 3,
        }
            .Samples()
            .Select(ua => MathF.Round(2 * ua) / 2)
            .ToArray();

    /// <summary>By layout: the file's text, and the flags that it needs.</summary>
    public static Dictionary<string, (string Text, string Flags)> Layouts { get; } =
        new()
        {
            ["rigol-indexed"] = (
                Rows("X,CH1,Start,Increment,\nSequence,Volt,-4.000000e-03,1.000000e-05", (i, _, v) => $"{i},{v:0.00e+00},"),
                "--shunt 1kohm"
            ),
            ["rigol-no-index"] = (
                Rows("CH1,CH2,Start,Increment,\nVolt,Volt,-4.00000e-03,1.00000e-05", (_, _, v) =>
                    $"{-v / 2:0.00000e+00},{v:0.00000e+00},"
                ),
                "--shunt 1kohm --channel ch2"
            ),
            ["rigol-newer"] = (Rows("Time(s),CH1V", (_, t, v) => $"{t:0.000000e+00},{v:0.000e+00}"), "--shunt 1kohm"),
            ["rigol-newer-untimed"] = (
                Rows("CH1V,t0 = -4.000000e-03s, tInc = 1.000000e-05,", (_, _, v) => $"{v:0.000e+00},,"),
                "--shunt 1kohm"
            ),
            ["keysight"] = (
                Rows("x-axis,1,2\nsecond,Volt,Volt\n-4.010E-03,,", (_, t, v) =>
                    $"{t * 1e3:+0.000;-0.000}E-03,{-v * 500:+0.000;-0.000}E-03,{v * 1e3:+0.000;-0.000}E-03"
                ),
                "--shunt 1kohm --channel CH2"
            ),
            ["tektronix-tbs"] = (Rows("", (i, t, v) => $"{TbsKey(i)},,{t,16:F12},{v,10:F5},").TrimStart('\n'), "--shunt 1kohm"),
            ["tektronix-mso"] = (
                Rows(
                    "Model,MSO3012\nFirmware Version,2.40\n\nWaveform Type,ANALOG,\nHorizontal Units,s,\nSample Interval,1e-05,\n"
                        + "Record Length,2000,\nProbe Attenuation,10,\nVertical Units,V,V\n,,\nLabel,,\nTIME,CH1,CH2",
                    (_, t, v) => $"{t:0.00e+00},{v:G6},{-v / 2:G6}"
                ),
                "--shunt 1kohm --channel 1"
            ),
            ["siglent"] = (
                Rows(
                    "Record Length,Analog:2000\nSample Interval,CH1:0.0000100000000\nVertical Units,CH1:V,,,\n"
                        + "Horizontal Units,us,,,\nHorizontal Scale,2000.0000000000,,,\nSource,CH1\nSecond,Volt",
                    (_, t, v) => $" {t:F11},{v:F5}"
                ),
                "--shunt 1kohm --channel CH1"
            ),
            ["plain"] = (Rows("Time (ms),Current (µA)", (_, t, v) => $"{t * 1e3:G6},{v * 1e3:G6}"), ""),
            ["plain-snake"] = (Rows(",time_us,voltage_mv,current_ma", (i, t, v) => $"{i},{t * 1e6:F0},{v * 7e3:F1},{v:G6}"), ""),
            ["plain-reversed"] = (Rows("I [nA],t [s],note", (i, t, v) => $"{v * 1e6:F0},{t:F5},{(i == 9 ? "touched" : "")}"), ""),
            ["unit-row"] = (
                Rows("Time,Channel A\n(us),(mV)\n", (_, t, v) => $"{t * 1e6:F0},{v * 100:F2}"),
                "--shunt 100ohm --channel A"
            ),
            ["samples-alone"] = (Rows("current (mA)", (_, _, v) => $"{v:F4}"), "--interval 10us"),
            ["no-header"] = (Rows("", (_, t, v) => $"{t * 1e3:F2},{-v * 1e3:F1}"), "--unit uA --time-unit ms --invert"),
        };

    /// <summary>The time in seconds, and the volts, are handed to each row.</summary>
    public static string Rows(string header, Func<int, double, double, string> row) =>
        $"{header}\n{string.Concat(Microamps.Select((ua, i) => row(i, Math.Round(StartS + i * StepS, 9), ua / 1e3) + "\n"))}";

    /// <summary>With ±100 µA as full scale, after a chunk of an odd length that a reader must step over.</summary>
    public static byte[] Wav(int bits, bool floating = false, int channels = 1, bool extensible = false, double fullUa = 100)
    {
        using var bytes = new MemoryStream();
        using var file = new BinaryWriter(bytes, Encoding.ASCII);
        int frame = channels * bits / 8,
            tag = floating ? 3 : 1;
        file.Write("RIFF\0\0\0\0WAVEfmt "u8);
        file.Write(extensible ? 40 : 16);
        Array.ForEach([extensible ? 0xFFFE : tag, channels], word => file.Write((ushort)word));
        Array.ForEach([100_000, 100_000 * frame], file.Write);
        Array.ForEach([frame, bits], word => file.Write((ushort)word));
        file.Write(extensible ? [22, 0, (byte)bits, 0, 0, 0, 0, 0, (byte)tag, .. new byte[15]] : Array.Empty<byte>());
        file.Write("LIST\u0003\0\0\0abc\0data"u8);
        file.Write(Count * frame);
        foreach (double share in Microamps.SelectMany(ua => Enumerable.Repeat(0.0, channels - 1).Append(ua / fullUa)))
        {
            long top = 1L << (bits - 1),
                code = Math.Clamp((long)Math.Round(share * top), -top, top - 1) + (bits == 8 ? 128 : 0);
            file.Write(
                !floating ? BitConverter.GetBytes(code)[..(bits / 8)]
                : bits == 32 ? BitConverter.GetBytes((float)share)
                : BitConverter.GetBytes(share)
            );
        }

        return bytes.ToArray();
    }

    private static string TbsKey(int row) =>
        row switch
        {
            0 => "Record Length,2.000000e+03",
            1 => "Sample Interval,1.000000e-05",
            2 => "Trigger Point,4.000000000000e+02",
            6 => "Source,CH1",
            7 => "Vertical Units,V",
            10 => "Horizontal Units,s",
            14 => "Probe Atten,1.000000e+01",
            _ => ",",
        };
}
