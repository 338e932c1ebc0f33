// Only type-checked, never run. test_openapi.py generates chimed.d.ts from the served document.
import createClient from "openapi-fetch";
import type { paths } from "./chimed.js";

const chimed = createClient<paths>({ baseUrl: "http://localhost:8254" });

await chimed.POST("/v1/tone", { body: { hz: 880 } });
await chimed.POST("/v1/play", { body: { sound: "beep" } });
await chimed.GET("/v1/trigger/ring", { params: { query: { ring_if: ["state:open"] } } });

const ring = await chimed.POST("/v1/ring", { body: { pattern: "uk" } });
export const playback: string =
  typeof ring.data === "object" && "state" in ring.data ? ring.data.id : "";

const alarm = await chimed.POST("/v1/alarms", { body: { at: "7:00", days: ["mon", "fri"] } });
export const id: string = alarm.data ? alarm.data.id : "";

// @ts-expect-error: a pitch is a number
await chimed.POST("/v1/tone", { body: { hz: true } });
// @ts-expect-error: there is no such priority
await chimed.POST("/v1/tone", { body: { priority: "loud" } });
