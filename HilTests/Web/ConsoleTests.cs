using System.Globalization;
using System.IO.Compression;
using System.Text;
using Microsoft.Playwright;
using RetinaHil.HilTests.Service;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Web;

[Collection(nameof(SharedBrowser))]
public class ConsoleTests(SharedBrowser browser) : BrowserTest(browser)
{
    [Fact]
    public async Task A_protocol_is_run_from_the_editor_and_its_report_and_tables_open()
    {
        await using var served = await Served.Start("--speed", "max");
        var page = await OpenConsole(served);
        await Shows(page, "#simulated", "Simulated");
        Assert.DoesNotContain(served.Token, page.Url);

        await page.ClickAsync("#show-editor");
        await page.SelectOptionAsync("#examples", "first-run");
        await Shows(page, "#verdict", "Approved: 6 steps");
        await page.DblClickAsync("#run");
        await Shows(page, "#history-rows .badge.pass", "pass");
        await Expect(page, "#step-rows .badge.pass").ToHaveCountAsync(6);
        await Expect(page, ".electrode.pass").ToHaveAttributeAsync("data-name", "A1");
        Assert.Equal(1, await served.Recorded());

        // 90 µA for 450 µs on a disk of 260 µm.
        await Shows(page, "#margin-bars", "0.0763 of 0.1 mC/cm²");

        var report = await page.RunAndWaitForPopupAsync(() => page.ClickAsync("text=Report"));
        await Shows(report, "h1", "First run on Argus I");
        var download = await page.RunAndWaitForDownloadAsync(() => page.ClickAsync("text=CSV"));
        await using var zip = await ZipFile.OpenReadAsync(await download.PathAsync(), TestContext.Current.CancellationToken);
        Assert.Contains(zip.Entries, entry => entry.Name == "measurements.csv");

        await page.ReloadAsync();
        await Expect(page, "#step-rows .badge.pass").ToHaveCountAsync(6);
    }

    [Fact]
    public async Task The_trace_shows_what_came_out_over_what_was_commanded_until_stop_is_pressed()
    {
        await using var served = await Served.Start(
            "--bench",
            Write("b.yaml", BenchWith("faults: [{kind: gain-error, size: -20 %}]"))
        );
        var page = await OpenConsole(served);
        await page.ClickAsync(".electrode[data-name=B2]");
        await page.FillAsync("[name=amplitude]", "100 uA");
        await page.FillAsync("[name=duration]", "1 h");
        await page.ClickAsync("#run");

        await Shows(page, "#trace-subject", "B2 · step 1 · pulse");
        await Expect(page, "#trace-subject").Not.ToHaveTextAsync(await page.InnerTextAsync("#trace-subject"));
        await Expect(page, ".electrode.playing").ToHaveAttributeAsync("data-name", "B2");
        await Expect(page, ".voltage.latest").ToBeVisibleAsync();
        double share = await page.EvaluateAsync<double>(
            "document.querySelector('.current.latest').getBBox().height / document.querySelector('.line.commanded').getBBox().height"
        );
        Assert.InRange(share, 0.79, 0.82);
        string peak = await page.InnerTextAsync("#pulse-readings dd >> nth=0");
        Assert.InRange(double.Parse(peak[..^3], CultureInfo.InvariantCulture), 79, 82);

        string runId = (await served.Status()).Text("run.run_id");
        await page.ClickAsync("#stop");
        await Shows(page, "#outcome", "Stopped by the operator in step 1.");
        await Shows(page, "#state", "Idle");
        await Expect(page, "#panels .badge").ToHaveTextAsync(["stopped", "stopped", "stopped"]);
        await Shows(page, "#now", "stopped");
        await Expect(page, ".electrode.playing").ToHaveCountAsync(0);
        Assert.Equal("partial", (await served.Ended(runId)).Text("steps.0.delivery.outcome"));
    }

    [Fact]
    public async Task A_refusal_shows_while_typing_with_the_amplitude_that_would_pass_and_nothing_runs()
    {
        await using var served = await Served.Start();
        var page = await OpenConsole(served);
        await Shows(page, ".threshold", "probably seen");
        await page.FillAsync("[name=amplitude]", "300 uA");
        await Shows(page, "#verdict", "Refused");

        // 300 µA for 450 µs on 5.309e-4 cm²; the limit is reached at 117.98 µA.
        await Shows(page, "#review", "Charge density on A1: 0.254 mC/cm², limit 0.1 mC/cm².");
        await Expect(page, "#run").ToBeDisabledAsync();
        await page.ClickAsync("text=Lower to 117.9 µA");
        await Shows(page, "#verdict", "Approved");
        await page.PressAsync("[name=amplitude]", "ArrowUp");
        await Expect(page, "[name=amplitude]").ToHaveValueAsync("118.0 µA");
        await Shows(page, "#verdict", "Refused");

        await page.FillAsync("[name=amplitude]", "40 uA");
        await page.FillAsync("[name=frequency]", "20 Hz");
        await page.FillAsync("[name=waive_cff]", "threshold: \"slow\" # trains");
        await Shows(page, "#review", "waived");
        await page.PressAsync("[name=amplitude]", "Enter");
        Assert.Equal(0, await served.Recorded());

        await served.Run(await File.ReadAllTextAsync(Example("refused.yaml"), TestContext.Current.CancellationToken));
        await Shows(page, "#outcome", "Safety refused 1 of 2 steps, so nothing was fired.");
        await Shows(page, "#margin-bars .broken >> nth=0", "Charge density");
    }

    [Fact]
    public async Task Bad_input_is_pointed_at_and_files_are_read_in_any_encoding()
    {
        await using var served = await Served.Start();
        var page = await OpenConsole(served);
        await page.FillAsync("[name=phase]", "450");
        await Shows(page, "#review", "has no unit");
        await Expect(page, "[aria-invalid=true]").ToHaveAttributeAsync("name", "phase");
        await Expect(page, "#run").ToBeDisabledAsync();

        await page.ClickAsync("#to-editor");
        await Shows(page, "#listing .wrong", "phase: 450");
        await Shows(page, "#review", "Line 7: ");

        await page.FillAsync("#protocol", "# not saved");
        await page.SelectOptionAsync("#examples", "waveforms");
        await Shows(page, "#notice", "has not been saved");
        await Expect(page, "#protocol").ToHaveValueAsync("# not saved");
        await page.ClickAsync("#agree");
        await Shows(page, "#listing", "Every kind of waveform");

        Encoding[] encodings =
        [
            Encoding.UTF8,
            Encoding.Unicode,
            new UnicodeEncoding(true, false),
            Encoding.UTF32,
            Encoding.Latin1,
        ];
        foreach (var (index, encoding) in encodings.Index())
        {
            string text = $"steps:\n  - stimulus: {{electrode: A1, amplitude: 5{index} µA, phase: 450 µs}}\n";
            await page.SetInputFilesAsync("#file", Write($"{index}.yaml", text.ReplaceLineEndings("\r\n"), encoding));
            await Expect(page, "#protocol").ToHaveValueAsync(text);
        }

        await Shows(page, "#notice", "Windows-1252");
        await Shows(page, "#verdict", "Approved");
    }

    [Fact]
    public async Task Pressing_run_again_after_a_lost_answer_runs_nothing_twice()
    {
        await using var served = await Served.Start("--speed", "max");
        var page = await OpenConsole(served);
        await page.RouteAsync(
            "**/api/runs",
            async route =>
            {
                await served.Post(
                    "/api/runs",
                    route.Request.PostData,
                    ("Idempotency-Key", route.Request.Headers["idempotency-key"])
                );
                await route.AbortAsync();
            },
            new() { Times = 1 }
        );
        await page.ClickAsync("#run");
        await Shows(page, "#notice", "the run may have started");
        await page.ClickAsync("#run");
        await Shows(page, "#notice", "nothing was run again");
        Assert.Equal(1, await served.Recorded());
    }

    [Fact]
    public async Task A_silent_connection_is_shown_as_lost_and_a_stop_that_fails_says_so()
    {
        await using var served = await Served.Start();
        var page = await OpenConsole(served);
        await served.Run(Served.OnePulse);
        string runId = await served.Playing(
            Served.AnHour.Replace("[{", "[{stimulus: {electrode: B1, amplitude: 9 uA, phase: 1 ms}}, {")
        );
        await Shows(page, "#trace-subject", "step 2");

        await page.RouteAsync("**/api/**", route => route.AbortAsync());
        await page.EvaluateAsync("fallSilent()");
        await Shows(page, "#lost", "The connection was lost");
        await Shows(page, "#state", "No connection");
        await Expect(page, "#run").ToBeDisabledAsync();
        await page.ClickAsync("#stop");
        await Shows(page, "#unstopped", "The stop was not confirmed.");
        await AssertAccessible(page);

        await page.UnrouteAllAsync();
        await Expect(page, "#lost").ToBeHiddenAsync();
        await Expect(page, "#step-rows .badge").ToHaveTextAsync(["pass", "playing"]);
        await page.PressAsync("[name=gap]", "Escape");
        await Expect(page, "#unstopped").ToBeHiddenAsync();
        Assert.Equal("fault", (await served.Ended(runId)).Text("verdict"));
    }

    [Fact]
    public async Task A_trip_shows_its_electrode_and_its_pulse_and_blocks_runs_until_it_is_cleared()
    {
        await using var served = await Served.Start("--speed", "max", "--bench", Example("benches/broken-lead.yaml"));
        var page = await OpenConsole(served);
        await page.FillAsync("[name=electrode]", "B1, A1, C1");
        await page.ClickAsync("#run");
        await Shows(page, "#fault", "A1");

        // With its lead open, the source runs into its compliance limit.
        await Shows(page, "#trace-subject", "A1");
        await Shows(page, "#pulse-readings", "12.0 V");
        await Expect(page, "#panels .badge").ToHaveTextAsync(["fault", "fault", "fault"]);
        await Expect(page, ".electrode.fault").ToHaveAttributeAsync("data-name", "A1");
        await Expect(page, "#run").ToBeDisabledAsync();
        await page.ClickAsync("#clear-fault");
        await Expect(page, "#fault").ToBeHiddenAsync();
        await Expect(page, "#run").ToBeEnabledAsync();
    }

    [Fact]
    public async Task Real_hardware_is_named_as_such_and_runs_only_while_it_is_armed()
    {
        var clock = new HandClock();
        string bench = Write(
            "b.yaml",
            $"stimulator: {{device: stimjim, port: {Scratch("port")}, wiring: [A1]}}\narray: {{type: argus-i}}"
        );
        await using var served = await Served.Start(options => options with { Time = clock }, "--bench", bench);
        var page = await OpenConsole(served);
        await Shows(page, "#simulated", "Real hardware");
        await Shows(page, "#hindrance", "Arm the bench first.");
        await Expect(page, "#run").ToBeDisabledAsync();

        await page.ClickAsync("#arm");
        await Shows(page, "#arm", "Disarm (");
        await Expect(page, "#run").ToBeEnabledAsync();
        clock.Advance(TimeSpan.FromMinutes(11));
        await Shows(page, "#state", "Disarmed");
        await Expect(page, "#run").ToBeDisabledAsync();

        // The second half of a double click on Disarm, and a key that is still held, fall on Arm.
        int asked = 0;
        page.Request += (_, request) => asked += request.Url.EndsWith("arm", StringComparison.Ordinal) ? 1 : 0;
        await page.DispatchEventAsync("#arm", "click", new { detail = 2 });
        await page.FocusAsync("#arm");
        await page.Keyboard.DownAsync("Enter");
        await Shows(page, "#arm", "Disarm (");
        await page.Keyboard.DownAsync("Enter");
        await page.ClickAsync("#stop");
        await Shows(page, "#state", "Disarmed");
        Assert.Equal(1, asked);
    }

    [Fact]
    public async Task Another_bench_on_the_broker_is_seen_to_run_and_to_go_offline()
    {
        using var broker = new Mosquitto(Scratch(""));
        await broker.Start();
        await using var served = await Served.Start("--broker", broker.Url, "--name", "here");
        var page = await OpenConsole(served);
        await using (var other = await Served.Start("--broker", broker.Url, "--name", "there"))
        {
            await other.Playing();
            await Shows(page, "#bench-list", "hour · step 1 of 1");
        }

        await Expect(page, "#bench-list li > *").ToHaveTextAsync(["there", "offline"]);
    }

    [Fact]
    public async Task Every_example_that_the_editor_offers_is_approved_on_the_virtual_bench()
    {
        await using var served = await Served.Start();
        var page = await OpenConsole(served);
        string[] offered = await page.EvaluateAsync<string[]>("[...examples.options].slice(1).map(option => option.value)");
        Assert.NotEmpty(offered);
        foreach (string name in offered)
        {
            var check = await served.Post("/api/check", (await served.Get($"/examples/{name}.txt")).Text);
            Assert.True(check.Json["approved"]?.GetValue<bool>(), name);
        }
    }

    [Fact]
    public async Task A_threshold_beyond_the_safe_limit_has_no_number_and_the_others_are_on_the_map()
    {
        await using var served = await Served.Start("--speed", "max");
        var run = await served.Run(
            """
            participant: {observer: {theta: {A1: 1e9, B1: 100}}}
            steps: [{stimulus: {phase: 975 us}, procedure: {electrodes: [A1, B1], stop: {trials: 30}}}]
            """
        );
        var page = await OpenConsole(served);
        await page.ClickAsync("#conditions >> text=A1");
        await Shows(page, "#staircase-readings dd >> nth=0", "above the safe limit");
        await Shows(page, "#staircase-subject", "simulated observer");
        await Expect(page, "[data-name=A1] tspan").ToBeEmptyAsync();
        await Expect(page, "[data-name=B1] tspan")
            .ToHaveTextAsync($"{run.Number("steps.0.procedure.conditions.1.threshold"):F1}");
    }

    [Fact]
    public async Task A_preflight_step_has_no_number_while_the_run_goes_on_and_after_it()
    {
        await using var served = await Served.Start("--bench", Write("b.yaml", BenchWith("preflight: true")));
        var page = await OpenConsole(served);
        await served.Playing();
        await Expect(page, "#step-rows .number").ToHaveTextAsync(["", "1"]);
        await Shows(page, "#step-rows .badge >> nth=0", "pass");

        await served.Post("/api/stop");
        await Shows(page, "#outcome", "Stopped by the operator");
        await Expect(page, "#step-rows .number").ToHaveTextAsync(["", "1"]);
        await Shows(page, "#step-rows .badge >> nth=0", "pass");
    }

    [Fact]
    public async Task A_hidden_tab_gives_up_its_connection_and_catches_up_when_it_is_shown()
    {
        await using var served = await Served.Start("--speed", "max");
        var page = await OpenConsole(served);
        int listeners = served.Service.Feed.Listeners;
        Task Hide(bool hidden) =>
            page.EvaluateAsync(
                """
                value => {
                  Object.defineProperty(document, 'hidden', {value, configurable: true});
                  document.dispatchEvent(new Event('visibilitychange'));
                }
                """,
                hidden
            );
        await Hide(true);
        await Served.Until(() => served.Service.Feed.Listeners == listeners - 1);
        await served.Run(Served.OnePulse);
        await Hide(false);
        await Shows(page, "#step-rows", "pass");
        await Shows(page, "#history-rows", "one");
    }

    [Fact]
    public async Task Without_a_token_nothing_is_shown_and_a_viewer_can_stop_but_not_run()
    {
        await using var served = await Served.Start();
        string runId = await served.Playing(Served.AnHour.Replace("name: hour", "name: <marquee>hour</marquee>"));
        var page = await Open(served, $"/#token={served.ParticipantToken}");
        await Shows(page, "#sign-in", "needs a token");
        await Expect(page, "#panels").ToBeHiddenAsync();

        await page.FillAsync("#token", $"{served.Url}/#token={served.ViewerToken}");
        await page.ClickAsync("#enter");
        await Shows(page, "#verdict", "Approved");
        await Shows(page, "#hindrance", "A viewer");
        await Expect(page, "#run").ToBeDisabledAsync();
        await Shows(page, "#history-rows", "<marquee>hour</marquee>");
        await Expect(page, "marquee").ToHaveCountAsync(0);
        await page.ClickAsync("#stop");
        Assert.Equal("fault", (await served.Ended(runId)).Text("verdict"));
    }

    [Fact]
    public async Task A_step_of_light_shows_its_pattern_in_place_of_the_traces()
    {
        await using var served = await Served.Start("--speed", "max");
        var page = await OpenConsole(served);
        await served.Run("steps: [{light: {pattern: spot, diameter: 1280 um, irradiance: 1 uW/mm2, duration: 50 ms}}]");
        await Shows(page, "#light-readings", "555 nm");
        await Expect(page, "#light-rows tr:has-text('Irradiance') .badge").ToHaveTextAsync("pass");
        await Expect(page, "#light-rows tr:has-text('Irradiance') .number").ToContainTextAsync(["µW/mm²", "µW/mm²"]);
        await Expect(page, "#traces").ToBeHiddenAsync();
        await Expect(page, "#pattern").ToHaveJSPropertyAsync("naturalWidth", 512);

        // A spot half as wide as the field of 512 mirrors of 5 µm lights π/16 of it.
        double lit = await page.EvaluateAsync<double>(
            """
            () => {
              const canvas = new OffscreenCanvas(512, 512).getContext('2d');
              canvas.drawImage(document.getElementById('pattern'), 0, 0);
              return canvas.getImageData(0, 0, 512, 512).data.filter((grey, i) => i % 4 === 0 && grey > 127).length / 512 ** 2;
            }
            """
        );
        Assert.Equal(Math.PI / 16, lit, 0.002);
    }

    [Fact]
    public async Task A_picture_shows_its_percept_beside_the_ideal_one()
    {
        await using var served = await Served.Start("--speed", "max");
        var page = await OpenConsole(served);
        await served.Run("steps: [{picture: {pattern: bar, width: 1600 um, phase: 450 us, frequency: 60 Hz, duration: 50 ms}}]");

        await Shows(page, "#percept-subject", "the captured stimulus changes it by");
        await Shows(page, "#percept-caption", "A prediction of the axon map model");
        await Expect(page, "#percept-image").ToHaveJSPropertyAsync("naturalWidth", 4 * 250 + 3 * 4);
    }

    [Fact]
    public async Task The_state_and_stop_stay_in_view_at_every_width_and_both_colour_schemes_are_accessible()
    {
        await using var served = await Served.Start("--speed", "max", "--bench", Example("benches/faulty-stimulator.yaml"));
        var page = await OpenConsole(served);
        await served.Run(Served.OnePulse);
        await Shows(page, "#step-rows .problem", "on A1");
        await AssertAccessible(page);
        await page.ClickAsync("#to-editor");
        await page.EmulateMediaAsync(new() { ColorScheme = ColorScheme.Dark });
        await Expect(page, "#run").ToBeEnabledAsync();
        await AssertAccessible(page);

        foreach (int width in (int[])[1280, 1024, 768, 390])
        {
            await page.SetViewportSizeAsync(width, 600);
            await page.Locator("footer").ScrollIntoViewIfNeededAsync();
            await Expect(page, "#stop").ToBeInViewportAsync(new() { Ratio = 1 });
            await Expect(page, "#state").ToBeInViewportAsync(new() { Ratio = 1 });
            await Expect(page, "html").ToHaveJSPropertyAsync("scrollWidth", width);
        }
    }
}
