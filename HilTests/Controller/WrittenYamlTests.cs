using CsCheck;
using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Engine.Participants;
using RetinaHil.Controller.Input;
using RetinaHil.HilTests.Compatibility;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Controller;

public class WrittenYamlTests
{
    private const string Calibration = """
        format: 1
        device: Stimjim
        step: 1 uA
        simulated: false
        channels:
          - {channel: 0, gain: 0.98712, offset: 0.210 uA, date: 2026-12-20}
          - {channel: 1, gain: 1.01000, offset: -1.500 uA, date: 2026-12-21}

        """;

    private static string Participant => TextFile.Read(FormatTests.Fixture("participant-1.yaml"), 1).Text;

    [Fact]
    public void Files_are_written_as_the_manual_and_the_fixture_show_them()
    {
        Assert.Equal(Calibration, Saved(CalibrationFile.Read(new("c", Calibration)).Write).Text);
        Assert.Equal(Participant, Saved(ThresholdFile.Read(new("p", Participant)).Write).Text);
    }

    [Fact]
    public void Any_name_is_read_back_as_it_was_written()
    {
        string[] awkward =
        [
            .. "null|Null|NULL|~||1e3|007|true|-|---|...|- a|a: b|a #b|#|it's|\"|0,5|[|}|*a|&a|!a|%|<<|\\n".Split('|'),
            .. " a|a |a\nb|a\r\nb|\n|a\tb|\0|\u001A|\u0085|\u00A0|\u2028|\uFEFF|µΩ é 中 😀".Split('|'),
            string.Join(' ', Enumerable.Repeat("long", 100)),
            .. Gen.String[Gen.Char["an1 .-/_:#,'\"\\\n\r\t[{?µ"], 1, 6].Cases(300),
        ];
        var (calibration, participant) = (CalibrationFile.Read(new("c", Calibration)), ThresholdFile.Read(new("p", Participant)));
        foreach (string name in awkward)
        {
            Assert.Equal(name, CalibrationFile.Read(Saved((calibration with { Device = name }).Write)).Device);

            string line = YamlWriter.OneLine(YamlWriter.Map(("electrode", name)));
            Assert.DoesNotContain('\n', line);
            var named = participant with { Array = name, Cff = new(40, name), Thresholds = [YamlLoader.Load(new("s", line))] };
            var read = ThresholdFile.Read(Saved(named.Write));
            Assert.Equal([name, name, name], [read.Array, read.Cff!.Source, ((Mapping)read.Thresholds[0])["electrode"]!.Text()]);
        }
    }

    private static TextFile Saved(Action<TextWriter> write)
    {
        using var text = new StringWriter();
        write(text);
        return TextFile.Decode("saved", System.Text.Encoding.UTF8.GetBytes(text.ToString()));
    }
}
