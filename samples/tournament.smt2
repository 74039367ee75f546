; The places of five teams in a tournament, from clues. One ranking fits them all.
(set-logic QF_LIA)
(declare-const owls Int) (assert (<= 1 owls 5))
(declare-const foxes Int) (assert (<= 1 foxes 5))
(declare-const bears Int) (assert (<= 1 bears 5))
(declare-const hares Int) (assert (<= 1 hares 5))
(declare-const otters Int) (assert (<= 1 otters 5))
(assert (distinct owls foxes bears hares otters))
(assert (< foxes bears))                        ; The Foxes beat the Bears.
(assert (= (abs (- owls hares)) 2))             ; One team came between the Owls and the Hares.
(assert (= (+ otters foxes) (* 2 owls)))        ; The Owls were halfway between Otters and Foxes.
(assert (= (mod bears 2) 1))                    ; The Bears' place is odd.
(assert (xor (= hares 1) (> otters foxes)))     ; The Hares won, or the Otters trail the Foxes.
(assert (< hares owls))                         ; The Hares beat the Owls.
(check-sat)
