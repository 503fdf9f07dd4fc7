using System.Text;
using RetinaHil.Controller.Benches.Light;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Input.Captures;
using RetinaHil.Controller.Input.Tables;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Cells;
using RetinaHil.Models.Cells.Morphologies;

namespace RetinaHil.HilTests.Captures;

[Trait("Speed", "Slow")]
public sealed class TextFuzzTests : CliTest
{
    private const long MostBytes = 32 << 20;

    private static readonly int Rounds = int.Parse(Environment.GetEnvironmentVariable("RETINAHIL_FUZZ_ROUNDS") ?? "600", null);

    private static readonly (string Above, string Row)[] Seeds =
    [
        ("t (s),I (mA)", "{0},{1}"),
        ("Samples\t12\nY_Unit_Label\tmA\nDelta_X\t0,1\nX_Value\ta\tComment", "\t{1}"),
        ("Memory Length,12,\nVertical Units,A,\nVertical Scale,1,\nSampling Period,1e-6,\nWaveform Data,", "{1},"),
        ("Time interval :,1uS\nindex,I(mA)", "{0},{1}"),
        ("\"f  Z'  Z''\"\n12", "{2},{1},-{0}"),
        ("f\tre\tim\tf\tre\tim\nHz\tohm\tohm", "{2}\t{1}\t-{0}\t{2}\t{1}\t-{0}"),
        ("", "{2} {1} {0}"),
        ("level;response", "{0};1"),
        ("", "{0},1,2,"),
        ("drive,irradiance (mW/mm2)", "{0},{1}"),
        ("channel,impedance (kohm)", "A{0},{1}"),
        ("drive,power\n%,mW/mm2", "{0},{1}"),
        ("", "{1} -{0} {2}"),
        ("# a tracing\n1 1 0 0 0 5 -1", "{3} 3 {1} 0 0 0.5 {0}"),
        (
            "Title: t\nPlotname: Transient Analysis\nFlags: real\nNo. Variables: 2\nNo. Points: 12\n"
                + "Variables:\n\t0\ttime\ttime\n\t1\ti(v1)\tcurrent\nValues:",
            "{4}\t{0}e-6\n\t{1}e-6"
        ),
    ];

    private static readonly string[] Pieces =
    [
        .. "\n|\n\n|,|;|\t| |\"|--|#|-|.|0|e|1e999|99999999999999999999|NaN|inf|(|µ|Mean|column 9|\nx,y\n".Split('|'),
    ];

    [Fact]
    public void Damaged_text_is_read_or_refused_as_bad_input_in_bounded_memory()
    {
        var random = new Random(1);
        for (int round = 0; round < Rounds; round++)
        {
            string text = Damaged(random);
            var (file, path) = (new TextFile("t", text), Write("fuzz", text));
            Action[] readers =
            [
                () => CaptureFile.Read(path, new()),
                () => Swc.Read(text),
                () => _ = Table.Read(file, "level", "response").Select(["level"], ["response"]).Count(),
                () => SpectrumTable.Read(file),
                () => ChannelImpedances.Read(file),
                () => _ = new TrialTable(file, new(null, null, null, null, null, null, null, null, false)),
                () => PowerTable.Read(new Scalar(new Location("bench"), "t"), 255, null, (_, _) => file),
            ];
            foreach (var read in readers)
            {
                long before = GC.GetAllocatedBytesForCurrentThread();
                var failure = Record.Exception(read);
                Assert.True(failure is null or InputException or CellException, $"{text.ReplaceLineEndings("\\n")}\n{failure}");
                Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, MostBytes);
            }
        }
    }

    private static string Damaged(Random random)
    {
        var (above, row) = Seeds[random.Next(Seeds.Length)];
        var text = new StringBuilder(above);
        for (int i = 1; i <= 12; i++)
        {
            text.Append('\n').AppendFormat(null, row, i, 10 + i, 1 << i, i + 1, i - 1);
        }

        for (int edits = random.Next(1, 6); edits > 0; edits--)
        {
            int at = random.Next(text.Length + 1),
                length = random.Next(Math.Min(text.Length - at, random.Next(4) == 0 ? 200 : 4) + 1);
            string piece =
                random.Next(4) == 0 ? text.ToString(0, random.Next(text.Length + 1)) : Pieces[random.Next(Pieces.Length)];
            text.Remove(at, length).Insert(at, piece);
        }

        return text.ToString();
    }
}
