using CsCheck;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Drivers.Dlpc900;
using RetinaHil.Firmware.Bridge.Emulators.Dlpc900;
using RetinaHil.Firmware.Bridge.Light;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Light;
using static RetinaHil.HilTests.Light.Lamps;

namespace RetinaHil.HilTests.Light;

public sealed class Dlpc900Tests
{
    private static readonly VirtualLamp Lamp = new(255, 10, 1);
    private static readonly LightDevice Device = Dlpc900Projector.DataSheet(2, 880, Lamp.Calibrate());
    private static readonly LightProgram Train = Pulsed(new Spot(300), 2, 5, 50, 0.2).On(Device);

    private readonly VirtualClock clock = new();
    private readonly VirtualBeam beam;

    public Dlpc900Tests() => beam = new(Device, Lamp, clock, 1);

    [Fact]
    public void Any_planes_survive_encoding_and_decoding_bit_for_bit()
    {
        foreach (
            var (width, height, count, change, seed) in Gen.Select(
                    Gen.Int[1, 400],
                    Gen.Int[1, 6],
                    Gen.Int[1, 24],
                    Seeded.Log(0.001, 1),
                    Gen.Int
                )
                .Cases(400)
        )
        {
            // Stretches that repeat, copy the row above, or are noise, from one pixel long to the whole row.
            var (random, pixels, kind) = (new Random(seed), new int[width * height], 0);
            for (int i = 0; i < pixels.Length; i++)
            {
                kind = random.NextDouble() < change ? random.Next(3) : kind;
                pixels[i] = kind switch
                {
                    1 when i > 0 => pixels[i - 1],
                    2 when i >= width => pixels[i - width],
                    _ => random.Next(1 << count),
                };
            }

            var planes = Enumerable
                .Range(0, count)
                .Select(bit => MirrorPlane.Of(width, height, (x, y) => (pixels[y * width + x] >> bit & 1) == 1));
            Assert.Equal(pixels, new SplashDecoder(Dlpc900Image.Encode([.. planes])).Decode(width, height));
        }
    }

    [Fact]
    public void Random_pictures_reach_the_mirrors_bit_for_bit_through_the_reports()
    {
        var chip = new Dlpc900Emulator(beam, 2);
        using var rig = Connect(chip);
        foreach (var (side, widthUm, seed) in Gen.Select(Gen.Int[8, 300], Gen.Int[200, 1500], Gen.Int).Cases(3))
        {
            var random = new Random(seed);
            Picture Noise() => new(side, side, [.. Enumerable.Range(0, side * side).Select(_ => random.NextSingle())]);
            var program = (Pulsed(new Pictures([Noise(), Noise()], widthUm), 2, 9.8, 50, 0.16) with { FrameUs = 40e3 }).On(
                Device
            );
            Assert.Equal(new Delivery(DeliveryOutcome.Unconfirmed, null, 0, null), rig.Play(program.Approved(), _ => { }));
            Assert.True(program.Table.DistinctBy(exposure => exposure.Plane).Count() > 24);
            Assert.Equal(program.Table, chip.Shown);
        }
    }

    [Fact]
    public void An_image_has_the_bytes_of_tis_format()
    {
        var planes = Enumerable
            .Range(0, 17)
            .Select(bit => MirrorPlane.Of(200, 2, (x, _) => bit switch
                    {
                        0 => x < 198,
                        8 => x == 198,
                        16 => x == 199,
                        _ => false,
                    }));
        Assert.Equal(
            "53706C64"
                + "C8000200"
                + "14000000"
                + "FFFFFFFFFFFFFFFF"
                + "00000000"
                + "010201000001"
                + new string('0', 36)
                + "C601000001"
                + "0002000100010000"
                + "0001C801"
                + "000100",
            Convert.ToHexString(Dlpc900Image.Encode([.. planes]))
        );
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void The_level_is_right_with_either_polarity_and_the_chip_ends_by_itself(bool inverted)
    {
        var chip = new Dlpc900Emulator(beam, 2) { InvertedPwm = inverted };
        var (cable, levels) = (new Cable(chip), new List<double>());
        using var rig = Connect(cable);
        rig.Play(Train.Approved(), reading => levels.Add(reading.IrradianceMwMm2.Value));
        Assert.Equal(10, levels.Count);
        Assert.All(levels, level => Near(2, level, 0.002));
        Assert.Contains("1A34 0000" + "881300" + "41" + "983A00" + "00" + "0000", cable.Sent);
        Assert.Contains("1A31 0100" + "0A000000", cable.Sent);
        Assert.Equal((1, 0), (beam.Lightings, chip.LedEnable));
    }

    [Theory]
    [InlineData("1A34 0000" + "680000" + "11" + "000000" + "00" + "0000", "bad exposure")]
    [InlineData("1A34 0000" + "E80300" + "1F" + "000000" + "00" + "0000", "bad exposure")]
    [InlineData("1A34 0000" + "E80300" + "11" + "320000" + "00" + "0000", "bad dark time")]
    [InlineData("1A34 0000" + "E80300" + "11" + "000000" + "00" + "00C0", "bad bit plane")]
    [InlineData("1A34 9001" + "E80300" + "11" + "000000" + "00" + "0000", "bad pattern number")]
    [InlineData("1A31 910101000000", "bad parameter")]
    [InlineData("1A2A 120030000000", "bad parameter")]
    [InlineData("1A2B 0100FF", "bad parameter")]
    [InlineData("1A2A 000002000000,1A2B 0200FFFF", "bad compression")]
    [InlineData("1A31 010001000000,1A24 02", "bad pattern definition")]
    [InlineData("1A1B 00,1A31 010001000000", "wrong mode")]
    [InlineData("1A1B 00,0201 01", "wrong mode")]
    [InlineData("0201 01,1A24 02", "wrong mode")]
    [InlineData("7777 00", "unknown command")]
    public void The_emulator_refuses_what_the_chip_refuses(string commands, string cause)
    {
        using var link = new Dlpc900Link(new Dlpc900Emulator(beam, 0), clock);
        void Send(string text) => link.SendOnce((Dlpc900Command)Convert.ToInt32(text[..4], 16), Convert.FromHexString(text[5..]));
        Array.ForEach(["1A1B 03", .. commands.Split(',')[..^1]], Send);
        Assert.EndsWith(cause, Assert.Throws<DeviceException>(() => Send(commands.Split(',')[^1])).Message);
    }

    [Fact]
    public void Data_that_another_program_left_inverted_is_shown_the_right_way_round()
    {
        var chip = new Dlpc900Emulator(beam, 2);
        using var rig = Connect(chip);
        chip.InvertedData = true;
        rig.Play(Train.Approved(), _ => { });
        Assert.Equal(Train.Table, chip.Shown);
    }

    [Theory]
    [InlineData(0x08, 0)]
    [InlineData(0x0B, 0)]
    [InlineData(0x0C, 1)]
    public void Under_the_sequencer_the_lamp_needs_its_own_enable_too(byte enable, int lightings)
    {
        var chip = new Dlpc900Emulator(beam, 2);
        using var rig = Connect(chip);
        rig.Play(Train.Approved(), _ => { });
        var other = new Dlpc900Link(chip, clock);
        other.Set(Dlpc900Command.LedEnable, enable);
        other.Set(Dlpc900Command.Run, 2);
        Assert.Equal(1 + lightings, beam.Lightings);
    }

    [Fact]
    public void A_chip_that_another_program_left_idle_and_lit_goes_dark_and_then_plays()
    {
        var chip = new Dlpc900Emulator(beam, 2);
        var other = new Dlpc900Link(chip, clock);
        other.Set(Dlpc900Command.LedEnable, 0x0F);
        other.Set(Dlpc900Command.Idle, 1);
        Assert.True(beam.IsLive);
        using var rig = Connect(chip);
        Assert.Equal((false, false), (beam.IsLive, chip.IsIdle));
        other.Set(Dlpc900Command.Idle, 1);
        Assert.Equal(new Delivery(DeliveryOutcome.Unconfirmed, null, 0, null), rig.Play(Train.Approved(), _ => { }));
        Assert.Equal(2, beam.Lightings);
    }

    [Fact]
    public void The_upload_time_is_a_millisecond_for_each_report_that_crosses_the_cable()
    {
        var cable = new Cable(new Dlpc900Emulator(beam, 2));
        using var rig = Connect(cable);
        var program = (Pulsed(new Bar(20, 300, 520, 26), 2, 5, 50, 0.52) with { FrameUs = 20e3 }).On(Device);
        int before = cable.Reports;
        rig.Play(program.Approved(), _ => { });
        Assert.Equal(TimeSpan.FromMilliseconds(cable.ReportsUntilLit - before), Dlpc900Projector.UploadTime(program));
        Assert.Null(Dlpc900Projector.UploadTime(Pulsed(new Spot(300), 2, 5, 50, 0.2).On(Projector())));
    }

    /// <summary>The bits of command 0x1A0A in TI's programmer's guide, DLPU018J.</summary>
    [Theory]
    [InlineData(0x00, "not initialised")]
    [InlineData(0x03, "does not suit its DMD")]
    [InlineData(0x05, "resetting or swapping")]
    [InlineData(0x09, "resetting or swapping")]
    [InlineData(0x11, "two DLPC900s")]
    [InlineData(0x41, "sequencer")]
    [InlineData(0x81, "sequencer")]
    public void A_chip_whose_hardware_status_is_not_sound_is_refused_in_the_dark(byte status, string cause)
    {
        var refusal = Assert.Throws<DeviceException>(() => Connect(new Dlpc900Emulator(beam, 2) { Hardware = status }));
        Assert.Contains(cause, refusal.Message);
        Assert.Equal(0, beam.Lightings);
    }

    [Theory]
    [InlineData(0x03)]
    [InlineData(0x11)]
    public void A_board_of_another_kind_is_refused_before_anything_is_set(byte status)
    {
        var cable = new Cable(new Dlpc900Emulator(beam, 2) { Hardware = status });
        Assert.Throws<DeviceException>(() => Connect(cable));
        Assert.Equal(["1A0A "], cable.Sent);
    }

    [Fact]
    public void Light_that_played_unwatched_is_no_pass()
    {
        using var rig = Connect(new Dlpc900Emulator(beam, 2));
        var delivery = rig.Play(Train.Approved(), _ => { }, _ => clock.Wait(TimeSpan.FromSeconds(3)), CancellationToken.None);
        Assert.Contains("unwatched", delivery.Trip?.Message);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_lost_link_counts_as_that_alone_only_before_any_light(bool lit)
    {
        var cable = new Cable(new Dlpc900Emulator(beam, 2));
        using var rig = Connect(cable);
        cable.IsOut = !lit;
        Assert.Equal(!lit, rig.Play(Train.Approved(), _ => { }, _ => cable.IsOut = true, CancellationToken.None).OnlyLinkLost);
    }

    [Fact]
    public void A_chip_that_counts_whole_sequences_is_found_out_in_the_dark()
    {
        var refusal = Assert.Throws<DeviceException>(() => Connect(new Dlpc900Emulator(beam, 2) { CountsSequences = true }));
        Assert.Contains("cannot be trusted", refusal.Message);
        Assert.Equal(0, beam.Lightings);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    [Trait("Speed", "Slow")]
    public void Whichever_command_or_reply_is_lost_it_lights_once_at_most_and_ends_dark(bool replyOnly)
    {
        var chip = new Dlpc900Emulator(beam, 2);
        var cable = new Cable(chip) { LosesReplyOnly = replyOnly };
        var (outcomes, brief) = (new List<DeliveryOutcome>(), Pulsed(new Spot(20), 2, 5, 50, 0.04).On(Device));
        using var rig = Connect(cable);
        for (int lost = 0; lost < 30; lost++)
        {
            int before = beam.Lightings;
            cable.Lost = cable.Sent.Count + lost;
            var delivery = rig.Play(brief.Approved(), _ => { });
            outcomes.Add(delivery.Outcome);
            Assert.Equal(delivery.Outcome == DeliveryOutcome.Unknown && !replyOnly ? 0 : 1, beam.Lightings - before);
            Assert.Equal((false, 0), (beam.IsLive, chip.LedEnable));
            rig.ClearFault();
        }

        Assert.Single(outcomes, outcome => outcome == DeliveryOutcome.Unknown);
        Assert.Equal(29, outcomes.Count(outcome => outcome == DeliveryOutcome.Unconfirmed));
    }

    [Theory]
    [InlineData("stop", DeliveryOutcome.Partial, null)]
    [InlineData("abort", DeliveryOutcome.Partial, "device")]
    [InlineData("throw", DeliveryOutcome.Partial, "host")]
    [InlineData("unplug", DeliveryOutcome.Unknown, "device")]
    public void Trouble_in_mid_train_ends_it(string trouble, DeliveryOutcome outcome, string? cause)
    {
        var chip = new Dlpc900Emulator(beam, 2);
        var cable = new Cable(chip);
        using var rig = Connect(cable);
        using var stop = new CancellationTokenSource();
        void Happen(TimeSpan played)
        {
            if (played.TotalMilliseconds == 60)
            {
                (chip.HasAborted, cable.IsOut) = (trouble == "abort", trouble == "unplug");
                switch (trouble)
                {
                    case "stop":
                        stop.Cancel();
                        break;
                    case "throw":
                        throw new IOException("disk full");
                }
            }
        }

        var delivery = rig.Play(Train.Approved(), _ => { }, Happen, stop.Token);
        Assert.Equal((outcome, cause, false), (delivery.Outcome, delivery.Trip?.Cause, beam.IsLive));
        Assert.Equal(trouble == "unplug", delivery.Note?.Contains("by hand") == true);
        Assert.True(trouble == "unplug" || beam.PlayedUs <= 80_000);
        Assert.Equal(cause is not null, Record.Exception(() => rig.Interlock.Arm(Train.Approved())) is InvalidOperationException);
    }

    private LightRig Connect(IReports reports) =>
        LightRecorders.WithVirtualRecorder(
            LightBench.Simulated(Dlpc900Projector.Connect(reports, Device, Dlpc900Led.Blue, clock), beam, Lamp, clock, new()),
            beam,
            1
        );

    /// <summary>Notes each command, and can lose one, or its reply, or all.</summary>
    private sealed class Cable(IReports chip) : IReports
    {
        private int following;

        public List<string> Sent { get; } = [];

        /// <summary>In both directions.</summary>
        public int Reports { get; private set; }

        public int ReportsUntilLit { get; private set; }

        public int Lost { get; set; } = -1;

        public bool LosesReplyOnly { get; init; }

        public bool IsOut { get; set; }

        public void Write(ReadOnlySpan<byte> report)
        {
            if (following-- == 0)
            {
                int length = report[2] + 256 * report[3];
                following = (length + 3) / 64;
                Sent.Add($"{report[5]:X2}{report[4]:X2} {Convert.ToHexString(report[6..Math.Min(64, length + 4)])}");
                ReportsUntilLit = Sent[^1] == "1A07 0C" ? Reports : ReportsUntilLit;
                Reports += following + 2;
            }

            if (!IsOut && (LosesReplyOnly || Sent.Count - 1 != Lost))
            {
                chip.Write(report);
            }
        }

        /// <summary>A reply that is held back comes late, before the next.</summary>
        public byte[]? Read() => Sent.Count - 1 == Lost ? null : chip.Read();

        public void Dispose() => chip.Dispose();
    }
}
