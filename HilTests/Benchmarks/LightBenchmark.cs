using BenchmarkDotNet.Attributes;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.Models.Cells.Trials;
using RetinaHil.Models.Light;
using RetinaHil.Models.Photovoltaics;
using RetinaHil.Safety.Light;
using RetinaHil.Safety.Limits;

namespace RetinaHil.Benchmarks;

/// <summary>
/// The paper's baseline, with a new cell that must first settle: the field, and 50 ms of the active and the passive cell.
/// </summary>
public class OurepBenchmark
{
    private readonly OurepSpot spot = new() { CellDiameter = 1.001 };

    [Benchmark]
    public double SpotWithItsCell() => spot.Solve().Active.DepolarizationMv;
}

/// <summary>
/// A camera's frame in 15 greys, drawn afresh across all of PRIMA's 378 pixels: mirrors, Safety's verdict, every
/// pixel's circuit through one period with its memory, and a 96 by 96 map of the potential.
/// </summary>
[MemoryDiagnoser]
public class PictureBenchmark
{
    private readonly double[] volts = new double[PixelArray.Prima.Count];
    private LightCompiler compiler = null!;
    private Chip chip = null!;
    private LightStimulus light = null!;

    /// <summary>The virtual projector's, and a DLPC900's.</summary>
    [Params(512, 1920)]
    public int Columns { get; set; }

    /// <summary>A frame of 640 by 480 that covers the chip, and one of 1920 by 1080 that fills a DLPC900's field.</summary>
    [Params(640, 1920)]
    public int Pixels { get; set; }

    internal static LightDevice Projector(MirrorGrid grid) =>
        VirtualProjector.DataSheet(grid, 880, new VirtualLamp(VirtualProjector.TopDrive, 200, 2.2).Calibrate()) with
        {
            BlurUm = grid.PitchUm / 2,
        };

    internal static Pictures Scene(int width, int height, double widthUm)
    {
        var random = new Random(1);
        float Grey(int i) =>
            (float)(0.45 + 0.45 * Math.Sin(i % width / 37.0) * Math.Cos(i / width / 23.0) + 0.1 * random.NextDouble());
        return new([new(width, height, [.. Enumerable.Range(0, width * height).Select(Grey)])], widthUm);
    }

    [GlobalSetup]
    public void Prepare()
    {
        var device = Projector(Columns == 512 ? new(512, 512, 5) : new(1920, 1080, 2.5));
        (compiler, chip) = (new(device), new(PixelArray.Prima, device));
        light = new(Pixels == 640 ? Scene(640, 480, 2900) : Scene(1920, 1080, 4800), 3, 1e6 / 30) { Pulses = new(9800, 30) };
    }

    [Benchmark]
    public float[] PictureToCurrentsVerdictAndMap()
    {
        compiler.Rasterizer.Forget();
        var program = compiler.Compile(light);
        var review = new LightGate(LimitProfiles.Default, true, chip.Array.Circuit).Review(program, TimeSpan.Zero);
        return chip.Potential(chip.Show(review.Approved!.Program, 0, volts)).Values;
    }
}

/// <summary>
/// One second of light at 30 Hz on PRIMA, from the mirrors to the release of its 378 bipolar cells. It runs on one core, so
/// that its time is CPU time.
/// </summary>
public class ChipCellsBenchmark
{
    private Chip chip = null!;
    private CellFields toCells = null!;
    private LightProgram program = null!;

    [Params("grating", "short pulses", "picture")]
    public string Light { get; set; } = "";

    [GlobalSetup]
    public void Prepare()
    {
        var device = PictureBenchmark.Projector(new(512, 512, 5));
        Pattern pattern = Light == "picture" ? PictureBenchmark.Scene(640, 480, 2900) : new Grating(200, 1e4, false);
        var pulses = new LightPulses(Light == "short pulses" ? 2100 : 9800, 30);
        program = new LightCompiler(device).Compile(new(pattern, 3, 1e6) { Pulses = pulses });
        chip = new(PixelArray.Prima, device);
        toCells = ChipResponse.ToCells(chip.Field);
    }

    [Benchmark]
    public float[] OneSecondOfLight() => new ChipResponse(chip, toCells, program, new WorkMonitor { Cores = 1 }).Vesicles;
}
