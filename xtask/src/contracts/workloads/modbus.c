#define CASES 30000
#include "cases.h"
#include "nanomodbus.h"

static uint8_t wire[1024];
static unsigned sent, taken;

static int32_t receive(uint8_t *bytes, uint16_t count, int32_t timeout, void *arg) {
  for (unsigned i = 0; i < count; i++) bytes[i] = taken < sent ? wire[taken++] : 0;
  return timeout == 0 ? 0 : count;
}

static int32_t transmit(const uint8_t *bytes, uint16_t count, int32_t timeout, void *arg) { return count; }
static nmbs_error agree() { return NMBS_ERROR_NONE; }
static nmbs_error identify(uint8_t id, char *text) { memset(text, 'x', 100); text[100] = 0; return NMBS_ERROR_NONE; }
static nmbs_error list(uint8_t *map) { memset(map, 255, 32); return NMBS_ERROR_NONE; }
static void put(unsigned byte) { wire[sent++] = byte; }
static void put_word(unsigned word) { put(word >> 8), put(word); }

/* Mostly one that is next to a limit of the protocol. */
static unsigned quantity(void) {
  static const unsigned limits[] = {2, 30, 60, 122, 125, 128, 250, 1968, 2000, 2040};
  return below(4) ? limits[below(10)] + below(5) - 2 : below(3000);
}

static void serve(nmbs_t *server, const nmbs_platform_conf *platform) {
  static const uint8_t codes[] = {1, 2, 3, 4, 15, 16, 20, 21, 23, 43};
  unsigned code = codes[below(10)], count = quantity(), bytes = below(8) ? (code == 15 ? (count + 7) / 8 : 2 * count) : below(256);
  nmbs_callbacks on;
  nmbs_callbacks_create(&on);
  on.read_coils = on.read_discrete_inputs = on.write_multiple_coils = (void *)agree;
  on.read_holding_registers = on.read_input_registers = on.write_multiple_registers = (void *)agree;
  on.read_file_record = on.write_file_record = (void *)agree;
  on.read_device_identification = (void *)identify;
  on.read_device_identification_map = (void *)list;
  put_word(1), put_word(0), put_word(below(4) ? 2 + below(253) : quantity()), put(1), put(code);
  if (code == 20 || code == 21) {
    put(code == 20 && below(4) ? 7 * below(37) : below(256));
    for (int i = 0; i < 36; i++) put(6), put_word(1), put_word(1), put_word(below(8) ? below(3) : count);
  } else if (code == 43) {
    put(14), put(below(6)), put(below(2) ? below(8) : below(256));
  } else {
    if (code == 23) put_word(0), put_word(below(2) ? 1 : quantity());
    put_word(0), put_word(count), put(bytes);
  }
  nmbs_server_create(server, 1, platform, &on);
  nmbs_server_poll(server);
}

static void ask(nmbs_t *client, const nmbs_platform_conf *platform) {
  static const uint8_t codes[] = {1, 3, 15, 16, 21, 23};
  unsigned code = codes[below(6)], count = quantity(), other = below(2) ? 1 : quantity();
  unsigned bytes = below(4) ? (code == 1 ? (count + 7) / 8 : 2 * count) : below(256);
  put_word(1), put_word(0), put_word(3 + below(252)), put(0), put(code), put(bytes);
  nmbs_client_create(client, platform);
  switch (code) {
    case 1: nmbs_read_coils(client, 0, count, block(sizeof(nmbs_bitfield))); break;
    case 3: nmbs_read_holding_registers(client, 0, count, block(2 * count)); break;
    case 15: nmbs_write_multiple_coils(client, 0, count, block(sizeof(nmbs_bitfield))); break;
    case 16: nmbs_write_multiple_registers(client, 0, count, block(2 * count)); break;
    case 21: nmbs_write_file_record(client, 1, 1, block(2 * count), count); break;
    default: nmbs_read_write_registers(client, 0, count, block(2 * count), 0, other, block(2 * other));
  }
}

static void one_case(void) {
  nmbs_platform_conf platform;
  nmbs_platform_conf_create(&platform);
  platform.transport = NMBS_TRANSPORT_TCP;
  platform.read = receive;
  platform.write = transmit;
  sent = taken = 0;
  (below(3) ? serve : ask)(block(sizeof(nmbs_t)), &platform);
}
