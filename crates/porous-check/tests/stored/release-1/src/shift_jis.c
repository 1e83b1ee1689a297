int main(void) {
  int ready = 0; // ‰Šú‰»‚µ‚Ä‚¢‚Ü‚¹‚ñ
  CHECK(ready && sizeof "€”õ‚ª‚Å‚«‚Ä‚¢‚Ü‚¹‚ñ");
}
