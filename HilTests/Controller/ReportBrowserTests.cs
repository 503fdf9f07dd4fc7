using Microsoft.Playwright;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Controller;

[Trait("Speed", "Slow")]
public class ReportBrowserTests : CliTest
{
    [Fact]
    public Task The_first_report_shows_its_plots_and_needs_no_other_file() =>
        Open(Cli("run", Example("first-run.yaml"), "--out", Out, "--json").Json.Text("report"), async (page, requests) =>
        {
            Assert.Equal("First run on Argus I PASS", await page.InnerTextAsync("h1"));
            Assert.Equal(6, await page.Locator("#overview tbody tr").CountAsync());

            // The sweep, two plots of the single pulse, and three for each of five trains.
            Assert.Equal(
                18,
                await page.EvaluateAsync<int>("[...document.images].filter(image => image.naturalWidth > 400).length")
            );
            Assert.Single(requests);

            Assert.False(await page.IsVisibleAsync("#step-6 .safety"));
            await page.ClickAsync("text=6. Train (amplitude 90 uA)");
            Assert.Contains("76 %", await page.InnerTextAsync("#step-6 .safety"));

            await page.SetViewportSizeAsync(400, 800);
            Assert.Equal(400, await page.EvaluateAsync<int>("document.documentElement.scrollWidth"));
        });

    [Fact]
    public Task A_users_text_stays_text()
    {
        const string Markup = "</title></pre><marquee>a b</marquee> {{ title }} \"><&amp;";
        string report = Run(
            $$"""
            name: &markup '{{Markup}}'
            description: *markup
            waive_cff: *markup
            steps:
              - name: *markup
                stimulus: {electrode: all, phase: 450 us, frequency: 20 Hz, pulses: 2}
                sweep: {amplitude: [10 uA, 20 uA]}
            """,
            $$"""
            name: &markup '{{Markup}}'
            stimulator: {device: virtual}
            array: {type: custom, name: *markup, material: pedot, diameter: 300 um, electrodes: [{name: *markup}, {name: b}]}
            """
        )
            .Json.Text("report");
        return Open(report, async (page, _) =>
        {
            Assert.Equal(0, await page.Locator("marquee").CountAsync());
            Assert.StartsWith(Markup, await page.InnerTextAsync("h1"));
            Assert.True(await page.EvaluateAsync<bool>("[...document.images].every(image => image.naturalWidth > 400)"));
        });
    }

    private static async Task Open(string file, Func<IPage, List<string>, Task> inspect)
    {
        await using var chromium = await Chromium.RunSession();
        var page = await chromium.Browser.NewPageAsync();
        var requests = new List<string>();
        page.Request += (_, request) => requests.Add(request.Url);
        await page.GotoAsync(new Uri(file).AbsoluteUri);
        await inspect(page, requests);
    }
}
