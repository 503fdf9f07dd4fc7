using System.Globalization;
using System.Text;
using System.Text.Json.Nodes;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Controller;

public class ProtocolFileTests : CliTest
{
    private const string Plain = """
        name: plain
        steps:
          - stimulus:
              electrode: A1
              amplitude: 70 uA
              phase: 450 us
              frequency: 50 Hz
              duration: 200 ms

        """;

    [Theory]
    [InlineData("70 uA", "70", 5, "has no unit")]
    [InlineData("70 uA", "70 mV", 5, "it is a voltage")]
    [InlineData("70 uA", "0.07 MA", 5, "letter case matters")]
    [InlineData("70 uA", "70 furlongs", 5, "unknown unit")]
    [InlineData("70 uA", "NaN uA", 5, "not a finite number")]
    [InlineData("70 uA", ".nan", 5, "not a finite number")]
    [InlineData("70 uA", "Infinity uA", 5, "not a finite number")]
    [InlineData("70 uA", "1e999 uA", 5, "out of range")]
    [InlineData("70 uA", "1e99999999999 uA", 5, "out of range")]
    [InlineData("70 uA", "1e-999 uA", 5, "out of range")]
    [InlineData("70 uA", "0,07 mA", 5, "decimal comma")]
    [InlineData("70 uA", "1,000 uA", 5, "thousands separator")]
    [InlineData("70 uA", "1 000 uA", 5, "unknown unit")]
    [InlineData("70 uA", "10³ uA", 5, "unknown unit")]
    [InlineData("70 uA", "-70 uA", 5, "cannot be negative")]
    [InlineData("70 uA", "", 5, "a value is missing")]
    [InlineData("70 uA", "[70 uA, 80 uA]", 5, "a single value")]
    [InlineData("70 uA", "!!float 70", 5, "tag")]
    [InlineData("70 uA", "*nowhere", 5, "anchor")]
    [InlineData("70 uA", "0.01 uA", 5, "within 10 %")]
    [InlineData("amplitude:", "amplitdue:", 5, "did you mean 'amplitude'")]
    [InlineData("frequency:", "freq:", 7, "did you mean 'frequency'")]
    [InlineData(
        "phase: 450 us",
        "phase: 450 us\n      amplitude: 7 uA",
        7,
        "duplicate key 'amplitude'; it is already set on line 5"
    )]
    [InlineData("450 us", "0 us", 6, "above zero")]
    [InlineData("450 us", "11 ms", 7, "longer than its period")]
    [InlineData("200 ms", "0.5 ms", 8, "no whole pulse")]
    [InlineData("200 ms", "25 h", 8, "24 h at most")]
    [InlineData("duration: 200 ms", "pulses: 2.5", 8, "whole number")]
    [InlineData("duration: 200 ms", "pulses: 99999999999", 8, "whole number")]
    [InlineData("duration: 200 ms", "duration: 1 s\n      pulses: 3", 9, "either")]
    [InlineData("duration: 200 ms", "gap: 0 us", 7, "needs 'duration' or 'pulses'")]
    [InlineData("A1", "A5", 4, "no electrode 'A5'")]
    [InlineData("A1", "[A1, a1]", 4, "two trains")]
    [InlineData("      phase", "\tphase", 6, "tab")]
    [InlineData("  - stimulus", "\t- stimulus", 3, "tab")]
    [InlineData("phase: ", "phase:\u00A0", 6, "special space")]
    [InlineData("name: plain", "format: 2\nlight: {}", 1, "format 2")]
    [InlineData("name: plain", "waive_cff: true", 1, "written reason")]
    [InlineData("name: plain", "limits: {max_current: 2 mA}", 1, "cannot loosen")]
    [InlineData("name: plain", "limits: {cff: 20 Hz}", 1, "waive_cff")]
    [InlineData("name: plain", "limits: {max_shannon_k: 1,5}", 1, "decimal comma")]
    [InlineData("name: plain", "tolerances: {width: 2}", 1, "has no unit")]
    [InlineData("name: plain", "model: {theta: 0}", 1, "above zero")]
    [InlineData("200 ms\n", "200 ms\n---\nname: second\n", 10, "second YAML document")]
    [InlineData("200 ms\n", "200 ms\n    sweep: {amplitude: [0,05 mA, 1 mA]}", 9, "decimal comma")]
    [InlineData("200 ms\n", "200 ms\n    sweep: {amplitud: [5 uA]}", 9, "did you mean 'amplitude'")]
    [InlineData("200 ms\n", "200 ms\n    sweep: {amplitude: []}", 9, "empty")]
    [InlineData("200 ms\n", "200 ms\n    sweep: {amplitude: {from: 1 uA, to: 9 ms, steps: 3}}", 9, "it is a time")]
    [InlineData("200 ms\n", "200 ms\n    sweep: {amplitude: {from: 1 uA, to: 1 A, step: 1 pA}}", 9, "the limit is 10000")]
    [InlineData("200 ms\n", "200 ms\n    repeat: 5000\n    sweep: {gap: [1 ms, 2 ms, 3 ms]}", 10, "15000 steps")]
    public void Bad_input_gets_its_file_line_and_cause_and_nothing_is_written(string good, string bad, int line, string cause)
    {
        var result = Run(Plain.Replace(good, bad));
        Assert.Equal((2, line), (result.ExitCode, result.Json.Number("line")));
        Assert.StartsWith($"error: {Scratch("protocol.yaml")}, line {line}: ", result.Error);
        Assert.Contains(cause, result.Error);
        Assert.False(Directory.Exists(Out));
    }

    [Fact]
    public void Files_beyond_the_limits_are_refused()
    {
        string bomb =
            "a0: &a0 [x, x, x, x, x, x, x, x, x]\n"
            + string.Concat(
                Enumerable.Range(1, 12).Select(i => $"a{i}: &a{i} [{string.Join(", ", Enumerable.Repeat($"*a{i - 1}", 9))}]\n")
            );
        (string Text, string Cause)[] files =
        [
            (Plain + "#" + new string('x', 1 << 20), "limit of 1 MB"),
            ("steps: " + new string('[', 500_000), "limit of 32"),
            (bomb, "limit of 200000 values"),
            ("a: &a x\nb: [" + string.Join(", ", Enumerable.Repeat("*a", 1001)) + "]", "limit of 1000 aliases"),
            ("steps: &loop [*loop]", "anchor"),
            ("", "empty"),
            ("PK\u0003\u0004\0\0\0", "not a text file"),
        ];
        Assert.All(files, file => Assert.Contains(file.Cause, Run(file.Text).Error));
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public void No_cut_or_dropped_character_ends_in_a_crash()
    {
        string text = File.ReadAllText(Example("waveforms.yaml"));
        foreach (int at in Enumerable.Range(0, text.Length).Where(i => i % 5 == 0 || char.IsPunctuation(text[i])))
        {
            Assert.All([Check(text[..at]), Check(text.Remove(at, 1))], result =>
                Assert.True(result.ExitCode is 0 or 2 or 3, result.Error)
            );
        }
    }

    [Fact]
    public void Encodings_line_ends_and_spellings_give_the_same_program()
    {
        string expected = Check(Plain).Output;
        Assert.Contains("\"weight\": -700", expected);
        string micro = Plain.Replace(" u", " \u00B5");
        (string Text, Encoding Encoding)[] files =
        [
            (micro, new UTF8Encoding(true)),
            (micro, Encoding.Unicode),
            (micro, Encoding.BigEndianUnicode),
            (micro, new UnicodeEncoding(false, false)),
            (micro, Encoding.UTF32),
            (micro, Encoding.Latin1),
            (Plain.Replace(" u", "\u03BC"), Encoding.UTF8),
            (Plain.Replace("\n", "\r\n"), Encoding.UTF8),
            (
                Plain
                    .Replace("70 uA", "0.07\u00A0mA")
                    .Replace("450 us", "4.5e-4s")
                    .Replace("50 Hz", "'0.05 kHz'")
                    .Replace("A1", "a1"),
                Encoding.UTF8
            ),
        ];
        Assert.All(files, file =>
            Assert.Equal(expected, Cli("check", Write("variant.yaml", file.Text, file.Encoding), "--json").Output)
        );
    }

    [Theory]
    [InlineData("de-DE")]
    [InlineData("tr-TR")]
    [InlineData("ar-SA")]
    public void The_machines_locale_changes_nothing(string culture)
    {
        string[] args = ["check", "--amplitude", "1234.5uA", "--phase", "0.45ms", "--diameter", "260um"];
        string expected = Cli(args).Output;
        CultureInfo.CurrentCulture = new CultureInfo(culture);
        Assert.Equal(expected, Cli(args).Output);
        Assert.Contains("1234.5 µA", expected);
    }

    [Fact]
    public void A_sweep_gives_every_combination_with_the_last_key_fastest()
    {
        var trains = Trains(
            Plain
                + "    sweep:\n      amplitude: {from: 10 uA, to: 0.04 mA, steps: 3, scale: log}\n"
                + "      frequency: {from: 50 Hz, to: 125 Hz, step: 50 Hz}"
        );
        Assert.Equal(
            [(10, 10), (10, 20), (20, 10), (20, 20), (40, 10), (40, 20)],
            trains.Select(t => (t.Number("amplitude_ua"), t.Number("pulses")))
        );
    }

    [Fact]
    public void A_sweep_reaches_into_bursts_segments_and_one_of_several_trains()
    {
        var trains = Trains(
            """
            steps:
              - stimulus:
                  - {electrode: A1, amplitude: 10 uA, phase: 100 us, burst: {pulses: 2, pause: 1 ms}}
                  - {electrode: B1, segments: [{current: -5 uA, duration: 1 ms}, {current: 0 uA}, {current: 5 uA, duration: 1 ms}]}
                sweep:
                  1.burst.pulses: [3, 4]
                  2.segments.2.duration: 70 us
            """
        );
        Assert.Equal([3, 1, 4, 1], trains.Select(train => train.Number("pulses")));
        Assert.Equal((1200, 70), (trains[0].Number("program.burst_period.whole"), trains[1].Number("program.segments.1.ticks")));
    }

    [Theory]
    [InlineData("", 0)]
    [InlineData("order: interleaved", 5000)]
    [InlineData("order: interleaved\n      spacing: 2 ms", 2000)]
    [InlineData("order: in-turn\n      spacing: 100 ms", 280_900)]
    public void Electrodes_play_at_once_or_in_turn(string keys, int offsetUs) =>
        Assert.Equal(
            [0, offsetUs, 2 * offsetUs, 3 * offsetUs],
            Trains($"{Plain.Replace("A1", "[A1, B1, C1, D1]")}      {keys}").Select(train => train.Number("program.start_tick"))
        );

    [Fact]
    public void Anchors_and_merge_keys_share_a_stimulus()
    {
        var trains = Trains(
            """
            steps:
              - stimulus: &usual {electrode: A1, amplitude: 10 uA, phase: 100 us}
              - stimulus: {amplitude: 20 uA, <<: *usual}
            """
        );
        Assert.Equal([10, 20], trains.Select(train => train.Number("amplitude_ua")));
    }

    [Fact]
    public void A_protocol_can_tighten_a_limit_and_cannot_get_round_the_material()
    {
        Assert.Equal(69.9, Check("limits: {max_current: 69.9 uA}\n" + Plain).Json.Number("violations.0.limit"));
        Assert.Equal(
            0.1,
            Check("limits: {max_charge_density: 5 mC/cm²}\n" + Plain.Replace("70 uA", "120 uA")).Json.Number("violations.0.limit")
        );
        string strictBench = BenchWith("") + "limits: {max_current: 60 uA}";
        Assert.Equal(60, Check("limits: {profile: horsager-2009}\n" + Plain, strictBench).Json.Number("violations.0.limit"));
    }

    [Fact]
    public void A_bench_gives_its_own_array_and_loads()
    {
        double Volts(string electrode) =>
            Cli(
                "check",
                "--bench",
                Example("benches/own-array.yaml"),
                "--electrode",
                electrode,
                "--amplitude",
                "15uA",
                "--phase",
                "100us",
                "--json"
            )
                .Json.List("steps.0.safety")
                .Single(f => f.Text("rule") == "compliance")
                .Number("value");

        // A1 gives its own figures. B1 is a 200 µm disk on retina: 25 kΩ, and 1667 µF/cm² on 3.1416e-4 cm².
        Near.Equal(0.33 + 1.5 / 480, Volts("A1"), 1e-9);
        Near.Equal(0.375 + 1.5 / 523.7, Volts("B1"), 1e-5);
    }

    [Theory]
    [InlineData("stimulator: {device: stimjam}\narray: {type: argus-i}", "'stimjam' is not known")]
    [InlineData("stimulator: {device: virtual}\narray: {type: disk, diameter: 50 um}", "'material' is missing")]
    [InlineData("stimulator: {device: virtual}\narray: {type: argus-i, electrodes: [{name: Z9}]}", "no electrode 'Z9'")]
    [InlineData(
        "stimulator: {device: virtual}\narray: {type: custom, material: pedot, diameter: 1 mm, electrodes: [{name: a}, {name: A}]}",
        "taken"
    )]
    [InlineData("stimulator: {device: virtual, faults: [{kind: gain-error, size: 0.05}]}\narray: {type: argus-i}", "has no unit")]
    public void A_bad_bench_is_named_as_the_file_at_fault(string bench, string cause)
    {
        var result = Run(Plain, bench);
        Assert.Equal((2, Scratch("bench.yaml")), (result.ExitCode, result.Json.Text("file")));
        Assert.Contains(cause, result.Error);
    }

    private JsonNode[] Trains(string protocol) => [.. Check(protocol).Json.List("steps").SelectMany(step => step.List("trains"))];
}
