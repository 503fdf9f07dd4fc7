using RetinaHil.Controller.Input;
using RetinaHil.Firmware.Bridge.Drivers.Dlpc900;
using RetinaHil.Firmware.Bridge.Drivers.Led;
using RetinaHil.Firmware.Bridge.Light;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.Models.Light;
using RetinaHil.Models.Photovoltaics;
using RetinaHil.Safety.Light;

namespace RetinaHil.Controller.Benches.Light;

/// <summary>Reads a bench's <c>light</c>.</summary>
internal sealed class LightSetupReader
{
    private const string Virtual = "virtual",
        Dlpc900 = "dlpc900",
        Led = "led";

    private const string Wavelengths = "400 to 1050 nm, where there are limits to hold it to";

    private static readonly string[] SharedKeys =
        ["device", "wavelength", "degree", "calibration", "recorder", "photodiode", "chip", "film"],
        LampKeys = ["max_irradiance", "gamma", "faults"],
        FaultKeys = ["gain_error", "timing_error", "stuck_on", "never_dark", "after", "pixel_responsivity", "pixel_shunt"];

    private static readonly OrderedDictionary<string, string[]> KeysOf = new()
    {
        [Virtual] = ["mirror", "blur", "columns", "rows", .. LampKeys],
        [Dlpc900] = ["mirror", "blur", "led", "serial", "emulated", .. LampKeys],
        [Led] = ["beam", "port", "spi_bus", "dac_channel", "emulated", .. LampKeys],
        [OwnDevices.Word] = [],
    };

    private readonly Mapping keys;
    private readonly string device;
    private readonly VirtualLamp? lamp;
    private readonly DriveCalibration? calibration;
    private readonly OwnLight? own;
    private readonly int? topDrive;
    private DatedTable? dated;
    private readonly RecorderReader recorder;
    private readonly ImplantChannelReader channels;

    /// <param name="open">Reads a table that the bench file names, and its sheet if one is named.</param>
    /// <param name="own">The driver that the calling program supplies, if any.</param>
    public LightSetupReader(Node node, Func<Node, Node?, TextFile> open, ReadRecorder readRecorder, OwnLight? own = null)
    {
        string[] all = [.. KeysOf.Values.SelectMany(known => known).Distinct()];
        keys = node.Keys([.. SharedKeys, .. all]);
        device = keys.Required("device").OneOf(KeysOf.Keys.Select(name => (name, name)));
        keys.Forbid($"this has no meaning for the device '{device}'", [.. all.Except(KeysOf[device])]);
        bool isSimulated = device == Virtual || keys["emulated"]?.Flag() == true;
        recorder = new(keys, isSimulated, readRecorder);
        channels = new(keys, recorder, isSimulated, isIdeal: isSimulated && device != Led && recorder.Options is null);
        if (device == OwnDevices.Word)
        {
            this.own = CheckOwn(own);
            For(null);
            return;
        }

        int top = device switch
        {
            Virtual => VirtualProjector.TopDrive,
            Dlpc900 => Dlpc900Projector.TopDrive,
            _ => GatedLed.TopDrive,
        };
        if (isSimulated)
        {
            lamp = ReadLamp(top) with { Detector = recorder.Detector };
        }
        else
        {
            keys.Forbid("this describes a simulated lamp; a real one is known by its 'calibration'", LampKeys);
        }

        TextFile OpenTable(Node path, Node? sheet)
        {
            var file = open(path, sheet);
            dated = DatedTable.Read(file);
            return file;
        }

        topDrive = top;
        calibration = keys["calibration"] is { } table
            ? PowerTable.Read(table, top, 1e3 * keys["wavelength"]?.Positive(Dimension.Length), OpenTable)
            : lamp?.Calibrate();
        var setup = For(null);
        dated?.EnsureFor(setup);
    }

    public LightSetup For(Implant? implant) =>
        ReadSource(implant) with
        {
            Recorder = recorder.Options,
            Photodiode = recorder.Photodiode,
            Channels = channels.Channels,
            TopDrive = topDrive,
            Table = dated,
        };

    private LightSetup ReadSource(Implant? implant)
    {
        double degreeUm = keys["degree"]?.Within(Dimension.Length, 1, 1000, "1 um to 1 mm") ?? Photometry.UmPerDegree;
        if (own is not null)
        {
            return LightSetup.Of(own, degreeUm);
        }

        double nm = ReadWavelengthNm(implant);
        return device switch
        {
            Virtual => ReadVirtual(nm, degreeUm, implant),
            Dlpc900 => ReadDlpc900(nm, degreeUm, implant),
            _ => ReadLed(nm, degreeUm, implant),
        };
    }

    private static double ReadMirror(Node node) => node.Within(Dimension.Length, 0.1, 200, "0.1 to 200 um");

    /// <summary>A virtual source with no wavelength of its own takes the one that suits the implant.</summary>
    private double ReadWavelengthNm(Implant? implant)
    {
        if (keys["wavelength"] is null && device == Virtual)
        {
            return implant is PixelArray ? PixelCircuit.RatedNm : 555;
        }

        var (leastUm, mostUm) = (RetinalExposure.ShortestNm / 1e3, RetinalExposure.LongestNm / 1e3);
        return Math.Round(1e3 * keys.Required("wavelength").Within(Dimension.Length, leastUm, mostUm, Wavelengths), 6);
    }

    private OwnLight CheckOwn(OwnLight? driver)
    {
        var at = keys.Required("device");
        keys.Forbid("the driver's data sheet gives this", "wavelength", "calibration");
        if (driver is null)
        {
            throw at.Error("this source needs a program that gives its driver, in OwnDevices.Light");
        }

        if (driver.DataSheet.WavelengthNm is not (>= RetinalExposure.ShortestNm and <= RetinalExposure.LongestNm))
        {
            throw at.Error($"the data sheet's WavelengthNm must be {Wavelengths}");
        }

        return driver.DataSheet.FindMistake() is { } mistake ? throw at.Error(mistake) : driver;
    }

    private LightDevice Blurred(LightDevice sheet) =>
        sheet with
        {
            BlurUm = keys["blur"]?.Within(Dimension.Length, 0, 20 * sheet.Grid.PitchUm, "0 to 20 mirrors' width")
                ?? 0.5 * sheet.Grid.PitchUm,
        };

    private LightSetup ReadVirtual(double nm, double degreeUm, Implant? implant)
    {
        var grid = new MirrorGrid(
            keys["columns"]?.Count(16, 2560) ?? 512,
            keys["rows"]?.Count(16, 1600) ?? 512,
            keys["mirror"] is { } mirror ? ReadMirror(mirror) : 5
        );
        var sheet = Blurred(VirtualProjector.DataSheet(grid, nm, calibration!));
        var lit = LampOn(implant, sheet)!;
        return new(sheet, degreeUm, null, (seed, interlock) => LightBench.OpenVirtual(sheet, lit, seed, interlock));
    }

    private LightSetup ReadDlpc900(double nm, double degreeUm, Implant? implant)
    {
        var sheet = Blurred(Dlpc900Projector.DataSheet(ReadMirror(keys.Required("mirror")), nm, calibration));
        var led = keys.Required("led").OneOf(("red", Dlpc900Led.Red), ("green", Dlpc900Led.Green), ("blue", Dlpc900Led.Blue));
        string? serial = keys["serial"]?.Text();

        // The latch is not named after the serial number. That number is optional, so a run could miss the latch.
        return LampOn(implant, sheet) is not { } lit
            ? new(sheet, degreeUm, "DLPC900", (_, interlock) => LightBench.OpenDlpc900(sheet, led, serial, interlock))
            : new(sheet, degreeUm, null, (seed, interlock) => LightBench.OpenEmulatedDlpc900(sheet, led, lit, seed, interlock));
    }

    private LightSetup ReadLed(double nm, double degreeUm, Implant? implant)
    {
        var sheet = GatedLed.DataSheet(
            keys.Required("beam").Within(Dimension.Length, 10, 5e4, "10 um to 50 mm"),
            nm,
            calibration
        );

        // DAC channel 0 is reserved for the Pi's current source.
        var (bus, channel) = (keys["spi_bus"]?.Count(0, 99) ?? 0, keys["dac_channel"]?.Count(1, 7) ?? 1);
        if (LampOn(implant, sheet) is { } lit)
        {
            return new(sheet, degreeUm, null, (_, interlock) => LightBench.OpenEmulatedLed(sheet, channel, lit, interlock));
        }

        string port = keys.Required("port").Text().Trim() is { Length: > 0 } named
            ? named
            : throw keys.Required("port").Error("a value is missing");
        string place = Path.GetFullPath(port);
        if (recorder.Options is BoardRecorderOptions { Port: { } other } && Path.GetFullPath(other) == place)
        {
            throw keys.Required("recorder")
                .Error("the board that gates the LED cannot record too; use a second one, or the Pi's ADC");
        }

        return new(sheet, degreeUm, place, (_, interlock) => LightBench.OpenLed(sheet, port, bus, channel, interlock))
        {
            IsOnPort = true,
        };
    }

    /// <summary>The simulated lamp with the implant in its beam. Null for a real source.</summary>
    private VirtualLamp? LampOn(Implant? implant, LightDevice sheet) =>
        lamp is null ? null : lamp with { Implants = [.. channels.Simulate(sheet, implant, ReadPixel(implant))] };

    /// <summary>The circuit of the implant's pixel, with any simulated faults applied.</summary>
    private PixelCircuit? ReadPixel(Implant? implant)
    {
        var faults = keys["faults"] as Mapping;
        double error = faults?["pixel_responsivity"]?.Within(Dimension.Percent, -100, 100, "-100 to 100 %") / 100 ?? 0;
        double? shuntMohm = faults?["pixel_shunt"]?.Within(Dimension.Resistance, 1e3, 1e12, "1 kohm to 1000 Gohm") / 1e6;
        return (implant as PixelArray)?.Circuit is { } faultless
            ? faultless with
            {
                ResponsivityAPerW = faultless.ResponsivityAPerW * (1 + error),
                ShuntMohm = shuntMohm ?? faultless.ShuntMohm,
            }
            : null;
    }

    private VirtualLamp ReadLamp(int top)
    {
        var faultless = new VirtualLamp(
            top,
            keys["max_irradiance"]?.Within(Dimension.Irradiance, 1e-9, 1e4, "1e-9 to 10000 mW/mm2")
                ?? (device == Virtual ? 200 : 10),
            keys["gamma"]?.Within(Dimension.Number, 0.3, 4, "0.3 to 4") ?? (device == Virtual ? 2.2 : 0.9)
        );
        if (keys["faults"]?.Keys(FaultKeys) is not { } faults)
        {
            return faultless;
        }

        return faultless with
        {
            GainError = faults["gain_error"]?.Within(Dimension.Percent, -100, 1000, "-100 to 1000 %") / 100 ?? 0,
            TimingError = faults["timing_error"]?.Within(Dimension.Percent, -10, 10, "-10 to 10 %") / 100 ?? 0,
            StuckOn = faults["stuck_on"]?.Flag() ?? false,
            NeverDark = faults["never_dark"]?.Flag() ?? false,
            FaultsAfter = TimeSpan.FromMicroseconds(faults["after"]?.Within(Dimension.Time, 0, 86_400e6, "0 to 24 h") ?? 0),
        };
    }
}
