const TABLE = `
  red_circle 🔴 large_orange_circle 🟠 large_yellow_circle 🟡 large_green_circle 🟢 large_blue_circle 🔵
  white_circle ⚪ black_circle ⚫ large_purple_circle 🟣 small_blue_diamond 🔹 small_orange_diamond 🔸
  white_check_mark ✅ heavy_check_mark ✔️ x ❌ warning ⚠️ no_entry ⛔ no_entry_sign 🚫 rotating_light 🚨
  question ❓ grey_question ❔ exclamation ❗ information_source ℹ️ fire 🔥 zap ⚡ boom 💥 bulb 💡
  mag 🔍 mag_right 🔎 eyes 👀 wrench 🔧 hammer_and_wrench 🛠️ gear ⚙️ lock 🔒 unlock 🔓 shield 🛡️
  hourglass ⌛ hourglass_flowing_sand ⏳ stopwatch ⏱️ alarm_clock ⏰ zzz 💤 snowflake ❄️ ice_cube 🧊
  book 📖 books 📚 memo 📝 clipboard 📋 scroll 📜 page_facing_up 📄 link 🔗 pushpin 📌 package 📦
  chart_with_upwards_trend 📈 chart_with_downwards_trend 📉 bar_chart 📊 robot_face 🤖 sparkles ✨
  repeat 🔁 arrows_counterclockwise 🔄 leftwards_arrow_with_hook ↩️ rewind ⏪ arrow_right ➡️ rocket 🚀
  cloud ☁️ cyclone 🌀 tornado 🌪️ thunder_cloud_and_rain ⛈️ ocean 🌊 bell 🔔 no_bell 🔕 mute 🔇
  speech_balloon 💬 raising_hand 🙋 raised_hand ✋ wave 👋 +1 👍 -1 👎 thumbsup 👍 thumbsdown 👎
  bust_in_silhouette 👤 vertical_traffic_light 🚦 construction 🚧 tada 🎉 wastebasket 🗑️ dart 🎯`;

const EMOJI = new Map([...TABLE.matchAll(/(\S+) (\S+)/g)].map(([, name, symbol]) => [name, symbol]));

export const withEmoji = (text) => text.replace(/:([\w+-]+):/g, (code, name) => EMOJI.get(name) ?? code);
