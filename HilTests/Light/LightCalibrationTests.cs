using System.Net;
using System.Net.Sockets;
using System.Text;
using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Cli;
using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Steps.LightCalibration;
using RetinaHil.Controller.Workflows.Maintenance;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Drivers.Pm100;
using RetinaHil.Firmware.Bridge.Emulators.Pm100;
using RetinaHil.Firmware.Bridge.Light;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.HilTests.Support;
using static RetinaHil.HilTests.Light.Lamps;

namespace RetinaHil.HilTests.Light;

[Trait("Speed", "Slow")]
public sealed class LightCalibrationTests(ITestOutputHelper output) : CliTest
{
    private const string Led = "device: led, emulated: true, wavelength: 880 nm, beam: 2 mm";
    private const string Flashes = "steps: [{light: {pattern: full-field, irradiance: 1 mW/mm2, duration: 20 ms}}]";

    /// <summary>
    /// The lamp gives its full irradiance times the drive's share to the power gamma, and the table is never told so.
    /// </summary>
    [Theory]
    [InlineData(0.005, 0.3, -30)]
    [InlineData(5, 4, 8)]
    public void The_table_has_the_lamps_curve_within_one_percent_at_every_code(double fullMwMm2, double gamma, int errorPercent)
    {
        string lamp = $"{Led}, max_irradiance: {fullMwMm2} mW/mm2, gamma: {gamma}, faults: {{gain_error: {errorPercent} %}}";
        var result = Calibrate(lamp);
        Assert.Equal((0, "true", "2030-01-02"), (result.ExitCode, result.Json.Text("simulated"), result.Json.Text("date")));
        var table = Bench($"{Led}, calibration: '{result.Json.Text("file")}'").LightSource!.Device.Calibration!;
        Assert.Equal(4095, table.HighestDrive);
        Assert.InRange(table.IrradianceMwMm2(table.LowestDrive) / table.IrradianceMwMm2(4095), 0, 0.1);
        double Truth(int code) => fullMwMm2 * (1 + errorPercent / 100.0) * Math.Pow(code / 4095.0, gamma);
        double worst = Enumerable
            .Range(table.LowestDrive, 4096 - table.LowestDrive)
            .Max(code => Math.Abs(table.IrradianceMwMm2(code) / Truth(code) - 1));
        output.WriteLine($"{table.Points.Length} levels from code {table.LowestDrive}, at worst {worst:P2} off");
        Assert.InRange(worst, 0, 0.01);
    }

    [Fact]
    public void The_photodiodes_gain_is_measured_and_a_later_run_reports_the_lamps_drift()
    {
        string With(string gain) =>
            $"{Led}, max_irradiance: 2 mW/mm2, recorder: {{device: keysight-infiniivision}}, "
            + $"photodiode: {{channel: 1, gain: {gain}, share: 4 %, bandwidth: 100 kHz, saturation: 10 V, "
            + "faults: {gain: 23 V/mW}}";
        var made = Calibrate(With("20 V/mW"), "--ceiling", "1.1mW/mm2").Json;
        Assert.Contains("1.15 times the bench file's", made["notes"]!.ToString().Replace("\\u0027", "'"));
        Near(23, made.Number("photodiode_gain_v_per_mw"), 0.01);
        string table = $"calibration: '{made.Text("file")}'";
        var later = Run(Flashes, $"light: {{{With("23 V/mW")}, {table}, faults: {{gain_error: -3 %}}}}").Json;
        Assert.Equal(-3, later.Number("light_drift_percent"), 1.0);
        Assert.Contains("Drift since the calibration of 2030-01-02", File.ReadAllText(later.Text("report")));
        Assert.Null(Run(Flashes, $"light: {{{With("22 V/mW")}, {table}}}").Json["light_drift_percent"]);
    }

    [Fact]
    public void The_sweep_stays_under_its_ceiling_is_recorded_and_adds_no_exposure()
    {
        string bench = $"{Led}, gamma: 2";
        var made = Calibrate(bench, "--ceiling", "0.5mW/mm2").Json;
        Assert.InRange(made.List("points")[^1].Number("irradiance_mw_mm2"), 0.45, 0.5);
        var run = Cli("runs", "show", "--json", "--out", Out).Json;
        Assert.Contains("only the power meter was in the beam", run.Text("protocol.description"));
        Assert.Equal(("peak-irradiance", 0.5), (run.Text("steps.0.safety.0.rule"), run.Number("steps.0.safety.0.limit")));
        Assert.Equal(0, run.Number("totals.light_j_cm2"));

        string table = $"calibration: '{made.Text("file")}'";
        Assert.Contains("outside the calibration", Check(Flashes, $"light: {{{bench}, {table}}}").Error);
        string narrower = $"light: {{{bench.Replace("beam: 2 mm", "beam: 1.9 mm")}, {table}}}";
        Assert.Contains("is for a 'beam' of 2000 um, and the bench's is 1900 um", Check(Flashes, narrower).Error);
        string real = $"light: {{device: led, port: none, wavelength: 880 nm, beam: 2 mm, {table}}}";
        Assert.Contains("made on a simulated source", Check(Flashes, real).Error);
        Assert.Contains("is for 'gated LED'", Check(Flashes, $"light: {{device: virtual, {table}}}").Error);
    }

    [Theory]
    [InlineData("--only-meter-in-beam", "--meter", "emulated")]
    [InlineData("no real meter can see it", "--only-meter-in-beam", "--meter", "/dev/usbtmc99")]
    [InlineData("max_irradiance", "--only-meter-in-beam", "--meter", "emulated", "--ceiling", "101mW/mm2")]
    [InlineData("whole beam", "--only-meter-in-beam", "--meter", "emulated", "--diameter", "1mm")]
    public void Bad_input_lights_nothing(string cause, params string[] flags)
    {
        var result = Cli(["calibrate", "light", "--bench", Write("bench.yaml", $"light: {{{Led}}}"), "--out", Out, .. flags]);
        Assert.Equal((2, false), (result.ExitCode, Directory.Exists(Out)));
        Assert.Contains(cause, result.Error);
    }

    [Fact]
    public void A_saturated_sensor_is_named_and_no_table_is_written()
    {
        var result = Calibrate($"{Led}, max_irradiance: 19 mW/mm2");
        Assert.Equal((1, null), (result.ExitCode, result.Json["file"]));
        Assert.Contains("sensor is saturated at drive", result.Json.Text("problem"));
    }

    [Theory]
    [InlineData("soft", "Fail", "stops rising")]
    [InlineData("room light", "Fail", "zero is off")]
    [InlineData("unlit", "Fail", "sees no light")]
    [InlineData("beside the beam", "Fail", "over 10 times the light that the meter reads")]
    [InlineData("never dark", "Fail", "zero is off")]
    [InlineData("jump", "Fail", "over the ceiling")]
    [InlineData("silent", "Fault", "does not answer 'MEAS:POW?'")]
    public void A_sweep_that_cannot_be_trusted_makes_no_table(string fault, string verdict, string cause)
    {
        string lamp = fault switch
        {
            "unlit" => ", faults: {gain_error: -100 %}",
            "beside the beam" => ", recorder: {device: raspberry-pi}, "
                + "photodiode: {channel: 4, gain: 2 V/mW, share: 10 %, bandwidth: 100 kHz, saturation: 5 V}",
            "never dark" => ", faults: {never_dark: true, after: 50 s}",
            "jump" => ", faults: {gain_error: 1000 %, after: 44 s}",
            _ => "",
        };
        var bench = Bench($"{Led}, max_irradiance: 1 mW/mm2{lamp}");
        PowerMeter Open(LightRig rig) =>
            PowerMeter.Connect(
                new Pm100Emulator(SimulatedLight.Of(rig)!.Emitted, 880, rig.Clock, 1)
                {
                    SensorLimitW = fault switch
                    {
                        "soft" => 2.5e-3,
                        "beside the beam" => 1e-12,
                        _ => 1,
                    },
                    DarkW = _ => fault == "room light" ? 5e-5 : 0,
                    SilentFrom = TimeSpan.FromSeconds(fault == "silent" ? 5.2 : 1e4),
                },
                880,
                rig.Clock
            );
        var protocol = MeterCalibration.Protocol(bench, new Scalar(new("--ceiling"), "2 mW/mm2"), null, Open);
        var terminal = new Terminal(TextWriter.Null, TextWriter.Null, new StoppedClock()) { StateFolder = TestState.Folder };
        var run = RunCommand.Play(protocol, bench, null, 1, Out, terminal);
        Assert.Contains(cause, run.Message);
        Assert.Equal(Enum.Parse<Verdict>(verdict), run.Verdict);
        Assert.Equal(fault == "jump", run.Steps[0].Delivery.Outcome == DeliveryOutcome.Partial);
        Assert.True(run.Steps[0].Delivery.Pulses > 0);
    }

    [Theory]
    [InlineData("other", "no Thorlabs PM100")]
    [InlineData("no sensor", "it has 'no sensor'")]
    [InlineData("energy sensor", "it has 'ES111C'")]
    [InlineData("range", "from 400 to 800 nm")]
    [InlineData("wavelength", "stays at 633 nm")]
    [InlineData("attenuation", "attenuation of 10 dB")]
    public void A_meter_that_would_read_wrongly_is_refused_by_name(string fault, string cause)
    {
        using var rig = LightBench.OpenVirtual(Projector(), new(255, 1, 1), 1, new());
        var usual = new Pm100Emulator(SimulatedLight.Of(rig)!.Emitted, 880, rig.Clock, 1);
        var meter = new Pm100Emulator(SimulatedLight.Of(rig)!.Emitted, 880, rig.Clock, 1)
        {
            Model = fault == "other" ? "RIGOL TECHNOLOGIES,DS1054Z,1,1" : usual.Model,
            Sensor = fault switch
            {
                "no sensor" => "no sensor,0,0,0,0,0",
                "energy sensor" => "ES111C,1,01-Sep-2025,3,2,34",
                _ => usual.Sensor,
            },
            LongestNm = fault == "range" ? 800 : 1100,
            KeepsWavelength = fault == "wavelength",
            AttenuationDb = fault == "attenuation" ? 10 : 0,
        };
        Assert.Contains(cause, Assert.Throws<DeviceException>(() => PowerMeter.Connect(meter, 880, rig.Clock)).Message);
    }

    [Fact]
    public async Task A_meter_is_read_over_a_socket_and_a_cut_link_is_named()
    {
        using var rig = LightBench.OpenVirtual(Projector(), new(255, 1, 1), 1, new());
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        var server = Task.Run(() =>
        {
            using var client = listener.AcceptTcpClient();
            var emulator = new Pm100Emulator(SimulatedLight.Of(rig)!.Emitted, 880, new VirtualClock(), 1) { DarkW = _ => 1e-3 };
            using var lines = new StreamReader(client.GetStream());
            for (string command = ""; command != "MEAS:POW?";)
            {
                emulator.Write(Encoding.ASCII.GetBytes(command = lines.ReadLine()!));
                client.GetStream().Write(emulator.Read(TimeSpan.FromSeconds(1)));
            }
        });
        using var meter = PowerMeters.Open(rig, "127.0.0.1", ((IPEndPoint)listener.LocalEndpoint).Port);
        Near(1, meter.Read(), 0.005);
        await server;
        Assert.Contains("link to the power meter is lost", Assert.Throws<DeviceException>(() => meter.Read()).Message);
    }

    [Fact]
    public void A_sensor_that_falls_behind_the_photodiode_is_named()
    {
        List<SweepLevel> levels =
        [
            .. Enumerable
                .Range(1, 20)
                .Select(drive => new SweepLevel(drive, new(Math.Min(drive, 7.5 + drive / 2.0), 0), new(drive, 0))),
        ];
        var found = SweepFit.Of(new("a meter", 1, 0, [], null), levels, (0, 0), Bench(Led).LightSource!);
        Assert.Contains("the meter's sensor is saturated, or the photodiode is", found.Problem);
    }

    private static Bench Bench(string light) => BenchReader.Read(new TextFile("bench.yaml", $"light: {{{light}}}"));

    private CliResult Calibrate(string light, params string[] more) =>
        Cli([
            .. "calibrate light --meter emulated --only-meter-in-beam --json".Split(' '),
            "--bench",
            Write("lamp.yaml", $"light: {{{light}}}"),
            "--out",
            Out,
            .. more,
        ]);
}
